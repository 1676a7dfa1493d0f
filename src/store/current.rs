//! The revision in force.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::{ArcSwapOption, Guard};

use crate::base::diagnostic::LoadError;

pub struct Current<T> {
    revision: ArcSwapOption<T>,
    last_error: ArcSwapOption<LoadError>,
}

impl<T> Default for Current<T> {
    fn default() -> Self {
        Self { revision: ArcSwapOption::empty(), last_error: ArcSwapOption::empty() }
    }
}

impl<T> Current<T> {
    /// The revision in force. A request holds the result until it is answered, so it sees one
    /// revision throughout.
    pub fn get(&self) -> Guard<Option<Arc<T>>> {
        self.revision.load()
    }

    /// Why what the sources hold is not the revision in force.
    pub fn last_error(&self) -> Option<Arc<LoadError>> {
        self.last_error.load_full()
    }

    /// Returns the revision that was replaced, which the caller passes to [`retire`].
    pub fn publish(&self, revision: Arc<T>) -> Option<Arc<T>> {
        self.revision.swap(Some(revision))
    }

    pub fn clear_error(&self) {
        self.last_error.store(None);
    }

    pub fn refuse(&self, error: LoadError) {
        self.last_error.store(Some(Arc::new(error)));
    }
}

/// Frees an old revision on this thread, so that no request pays for that. It first waits up to a
/// second for requests to release the revision. It then returns unused memory to the operating
/// system, including the memory that loading used.
pub fn retire<T>(old: Option<Arc<T>>) {
    let deadline = Instant::now() + Duration::from_secs(1);
    while old.as_ref().is_some_and(|old| Arc::strong_count(old) > 1) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
    drop(old);
    release_memory();
}

/// Returns the memory that this thread has freed to the operating system.
pub fn release_memory() {
    #[expect(unsafe_code, reason = "mimalloc has no safe way to ask for this")]
    // SAFETY: `mi_collect` takes no pointer, and may be called from any thread at any time.
    unsafe {
        libmimalloc_sys::mi_collect(true);
    }
}
