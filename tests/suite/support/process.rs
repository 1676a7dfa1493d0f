use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use rustix::process::{Pid, Signal, kill_process};

use super::wait_for;

/// A child that is killed when the test ends, and whose output is kept.
pub struct Process {
    pub child: Child,
    stdout: Arc<Mutex<String>>,
    stderr: Arc<Mutex<String>>,
}

fn collect(stream: Option<impl Read + Send + 'static>) -> Arc<Mutex<String>> {
    let text = Arc::new(Mutex::new(String::new()));
    let shared = Arc::clone(&text);
    let lines =
        stream.into_iter().flat_map(|stream| BufReader::new(stream).lines().map_while(Result::ok));
    std::thread::spawn(move || lines.for_each(|line| *shared.lock().unwrap() += &(line + "\n")));
    text
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self::start_with(command, true)
    }

    /// Unless `reads_stdout`, that is a pipe which nobody reads.
    pub fn start_with(command: &mut Command, reads_stdout: bool) -> Self {
        let spawned =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        Self {
            stdout: collect(child.stdout.take_if(|_| reads_stdout)),
            stderr: collect(child.stderr.take()),
            child,
        }
    }

    pub fn stdout(&self) -> String {
        self.stdout.lock().unwrap().clone()
    }

    pub fn stderr(&self) -> String {
        self.stderr.lock().unwrap().clone()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        wait_for("the process to end", || self.child.try_wait().unwrap()).code()
    }

    #[track_caller]
    pub fn assert_running(&mut self) {
        assert!(self.child.try_wait().unwrap().is_none(), "the process has ended");
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        if std::thread::panicking() {
            eprintln!(
                "its stderr:\n{}",
                self.stderr().lines().rev().take(30).collect::<Vec<_>>().join("\n")
            );
        }
    }
}
