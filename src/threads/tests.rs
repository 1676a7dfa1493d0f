use std::process::Command;
use std::sync::mpsc;

use super::{PANIC_EXIT_CODE, report_panics, spawn, spawn_task};

#[test]
fn a_thread_that_panics_starts_again_and_one_that_returns_does_not() {
    let (sender, runs) = mpsc::channel();
    let mut count = 0;
    let work = move || {
        count += 1;
        sender.send(count).unwrap();
        assert!(count > 1, "the first run fails");
    };
    spawn("test", work).unwrap();
    assert_eq!(runs.iter().collect::<Vec<_>>(), [1, 2]);
}

/// Runs `failure` in a process of its own, which runs only the test with this name.
fn exit_code_after(test: &str, failure: impl FnOnce()) -> Option<i32> {
    const IN_CHILD: &str = "VETO_TEST_IN_CHILD";
    if std::env::var_os(IN_CHILD).is_some() {
        failure();
        std::process::exit(0);
    }
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.arg(test).env(IN_CHILD, "1").output().unwrap().status.code()
}

#[test]
fn a_task_that_panics_ends_the_process() {
    let code = exit_code_after("a_task_that_panics_ends_the_process", || {
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
            spawn_task("test", async { panic!("the task fails") });
            for _ in 0..100 {
                tokio::task::yield_now().await;
            }
        });
    });
    assert_eq!(code, Some(PANIC_EXIT_CODE));
}

#[test]
fn a_panic_on_the_thread_for_file_events_ends_the_process() {
    let code = exit_code_after("a_panic_on_the_thread_for_file_events_ends_the_process", || {
        use notify::Watcher;
        report_panics();
        let folder = tempfile::tempdir().unwrap();
        let (sender, thread_ended) = mpsc::channel::<()>();
        let mut watcher = notify::recommended_watcher(move |_| {
            let _held_by_the_thread = &sender;
            panic!("the handler fails");
        })
        .unwrap();
        watcher.watch(folder.path(), notify::RecursiveMode::NonRecursive).unwrap();
        std::fs::write(folder.path().join("a"), "").unwrap();
        thread_ended.recv().unwrap_err();
    });
    assert_eq!(code, Some(PANIC_EXIT_CODE));
}
