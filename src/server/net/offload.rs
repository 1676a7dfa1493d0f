//! A thread for large messages. One near the limit can take most of a second to decode, and must
//! not hold up the small ones. Taking them one at a time also bounds their memory.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Handle};

use crate::base::limits::STACK_BYTES;

/// A message of more than this many bytes counts as large. A full batch of ordinary requests is
/// smaller.
const LARGE_MESSAGE_BYTES: usize = 256 << 10;

static THREAD: LazyLock<Option<Handle>> = LazyLock::new(|| start_thread("veto-large").ok());

/// A thread that runs whatever is spawned on the handle.
pub fn start_thread(name: &str) -> std::io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().max_blocking_threads(1).build()?;
    let (handle, thread) = (
        runtime.handle().clone(),
        std::thread::Builder::new().name(name.into()).stack_size(STACK_BYTES),
    );
    thread.spawn(move || runtime.block_on(std::future::pending::<()>())).map(|_| handle)
}

/// Runs `work` on the thread for large messages if the message is large, and otherwise in place.
pub async fn if_large<T: Send + 'static>(
    bytes: usize,
    work: impl Future<Output = T> + Send + 'static,
) -> T {
    match (bytes > LARGE_MESSAGE_BYTES).then(|| THREAD.as_ref()).flatten() {
        None => work.await,
        // That thread never stops, so only a panic can end the task.
        Some(thread) => thread
            .spawn(work)
            .await
            .unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic())),
    }
}
