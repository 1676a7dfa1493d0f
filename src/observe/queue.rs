//! The bounded queue between decisions and the thread that writes their log.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use prometheus::IntCounter;
use tokio::sync::oneshot;

/// Ordinary lines are dropped once this many bytes are queued. Audit lines are dropped only at
/// twice as many.
const MAX_QUEUED_BYTES: usize = 2 << 20;
/// Lines are gathered for this long, so that a busy sidecar makes few system calls.
const BATCH_DELAY: Duration = Duration::from_millis(5);
const REPORT_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    Ordinary,
    Audit,
    /// The caller waits to hear that the line is written.
    Confirmed,
}

pub struct Queue {
    pending: Mutex<Pending>,
    changed: Condvar,
    dropped: IntCounter,
    last_report: Mutex<Option<Instant>>,
}

#[derive(Default)]
struct Pending {
    bytes: Vec<u8>,
    /// How many of those bytes are of ordinary lines.
    ordinary_bytes: usize,
    /// The callers that wait for their line to be written, each with the offset in `bytes` at which
    /// that line ends.
    waiting: Vec<(usize, oneshot::Sender<()>)>,
    reopen: bool,
    is_writing: bool,
}

impl Pending {
    /// Whether there is room for a line, and if so counts it. A line may run past its limit, so that
    /// one of any size can be logged. Ordinary lines never count against the audit lines' share.
    fn admit(&mut self, priority: Priority, length: usize) -> bool {
        if priority != Priority::Ordinary {
            let others = self.ordinary_bytes.min(MAX_QUEUED_BYTES);
            return self.bytes.len() - self.ordinary_bytes + others < 2 * MAX_QUEUED_BYTES;
        }
        let has_room = self.bytes.len() < MAX_QUEUED_BYTES;
        if has_room {
            self.ordinary_bytes += length;
        }
        has_room
    }
}

impl Queue {
    /// Writes to the file, or else to stdout.
    pub fn start(path: Option<PathBuf>, dropped: IntCounter) -> io::Result<Arc<Self>> {
        let file = match &path {
            Some(path) => open(path)?,
            None => File::from(io::stdout().as_fd().try_clone_to_owned()?),
        };
        let queue = Arc::new(Self {
            pending: Mutex::default(),
            changed: Condvar::new(),
            dropped,
            last_report: Mutex::default(),
        });
        let is_torn = path.as_deref().is_some_and(ends_mid_line);
        let mut writer = Writer { queue: Arc::clone(&queue), file, path, is_torn };
        crate::threads::spawn("veto-log", move || writer.run())?;
        Ok(queue)
    }

    fn lock(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues a line, or drops it if the queue is full. It never waits for the writer. With
    /// [`Priority::Confirmed`] it returns a receiver, which gets a message once the line is
    /// written. If the line is dropped or cannot be written, the channel closes with no message.
    pub fn push(&self, priority: Priority, line: &[u8]) -> Option<oneshot::Receiver<()>> {
        let (sender, receiver) = (priority == Priority::Confirmed).then(oneshot::channel).unzip();
        let mut pending = self.lock();
        let before = pending.bytes.len();
        if !pending.admit(priority, line.len()) {
            drop(pending);
            self.report_dropped(1, "its reader is too slow");
            return receiver;
        }
        pending.bytes.extend_from_slice(line);
        let end = pending.bytes.len();
        if let Some(sender) = sender {
            pending.waiting.push((end, sender));
        }
        if before == 0
            || receiver.is_some()
            || (before < MAX_QUEUED_BYTES / 4 && end >= MAX_QUEUED_BYTES / 4)
        {
            self.changed.notify_all();
        }
        receiver
    }

    fn report_dropped(&self, lines: u64, why: &str) {
        self.dropped.inc_by(lines);
        let mut last = self.last_report.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_none_or(|last| last.elapsed() >= REPORT_INTERVAL) {
            *last = Some(Instant::now());
            tracing::warn!(
                dropped = self.dropped.get(),
                why,
                "lines of the decision log are being dropped"
            );
        }
    }

    pub fn reopen(&self) {
        self.lock().reopen = true;
        self.changed.notify_all();
    }

    /// Waits until all is written, or the time is up.
    pub fn flush(&self, timeout: Duration) {
        let waited = self.changed.wait_timeout_while(self.lock(), timeout, |pending| {
            pending.is_writing || !pending.bytes.is_empty()
        });
        if waited.is_ok_and(|(_, wait)| wait.timed_out()) {
            tracing::warn!("the decision log could not be flushed: its reader is too slow");
        }
        if self.dropped.get() > 0 {
            tracing::warn!(dropped = self.dropped.get(), "lines of the decision log were dropped");
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).create(true).mode(0o640).open(path)
}

/// Whether an earlier process was stopped in the middle of a line.
fn ends_mid_line(path: &Path) -> bool {
    let Ok(metadata) = path.metadata() else { return false };
    if !metadata.is_file() || metadata.len() == 0 {
        return false;
    }
    let mut last = [0];
    let read = File::open(path).and_then(|file| file.read_exact_at(&mut last, metadata.len() - 1));
    read.is_ok() && last != *b"\n"
}

struct Writer {
    queue: Arc<Queue>,
    file: File,
    path: Option<PathBuf>,
    /// Whether the log ends in the middle of a line. If so, the next write starts with a newline.
    is_torn: bool,
}

impl Writer {
    fn run(&mut self) {
        let queue = Arc::clone(&self.queue);
        let mut bytes = Vec::new();
        loop {
            let idle = queue
                .changed
                .wait_while(queue.lock(), |pending| pending.bytes.is_empty() && !pending.reopen);
            let can_wait = |pending: &mut Pending| {
                pending.waiting.is_empty() && pending.bytes.len() < MAX_QUEUED_BYTES / 4
            };
            let gathered = queue.changed.wait_timeout_while(
                idle.unwrap_or_else(PoisonError::into_inner),
                BATCH_DELAY,
                can_wait,
            );
            let (mut pending, _) = gathered.unwrap_or_else(PoisonError::into_inner);
            std::mem::swap(&mut pending.bytes, &mut bytes);
            pending.ordinary_bytes = 0;
            let waiting = std::mem::take(&mut pending.waiting);
            let reopen = std::mem::take(&mut pending.reopen);
            pending.is_writing = true;
            drop(pending);

            if reopen {
                self.reopen();
            }
            let written = self.write(&bytes);
            for (_, sender) in waiting.into_iter().filter(|(end, _)| *end <= written) {
                // The caller may have stopped waiting.
                let _ = sender.send(());
            }
            bytes.clear();
            bytes.shrink_to(MAX_QUEUED_BYTES / 4);
            queue.lock().is_writing = false;
            queue.changed.notify_all();
        }
    }

    fn reopen(&mut self) {
        let Some(path) = &self.path else { return };
        match open(path) {
            Ok(file) => {
                self.file = file;
                self.is_torn = ends_mid_line(path);
            }
            Err(error) => tracing::error!(
                error = error.to_string(),
                "cannot reopen the decision log; the old file stays in use"
            ),
        }
    }

    /// Returns how many of the bytes were written.
    fn write(&mut self, bytes: &[u8]) -> usize {
        let mut rest = bytes;
        let mut result = if self.is_torn && !bytes.is_empty() {
            self.file.write_all(b"\n").map(|()| self.is_torn = false)
        } else {
            Ok(())
        };
        while result.is_ok() && !rest.is_empty() {
            match self.file.write(rest) {
                Ok(0) => result = Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => {
                    self.is_torn = rest.get(count - 1) != Some(&b'\n');
                    rest = rest.get(count..).unwrap_or_default();
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // Whoever shares stdout may have made it non-blocking.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    std::thread::sleep(BATCH_DELAY)
                }
                Err(error) => result = Err(error),
            }
        }
        if let Err(error) = result {
            self.queue.report_dropped(
                memchr::memchr_iter(b'\n', rest).count() as u64,
                &error.to_string(),
            );
        }
        bytes.len() - rest.len()
    }
}
