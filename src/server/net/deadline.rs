//! When a caller stops waiting for its answer.

use tokio::time::{Instant, timeout_at};

use crate::engine::decision::RequestError;

pub const TOO_LATE: RequestError = RequestError::internal("the call's deadline has passed");

#[derive(Clone, Copy, Default)]
pub struct Deadline(pub Option<Instant>);

impl Deadline {
    /// Waits for the future, and drops it at the deadline.
    pub async fn wait_for<T>(self, future: impl Future<Output = T>) -> Result<T, RequestError> {
        match self.0 {
            None => Ok(future.await),
            Some(deadline) if deadline <= Instant::now() => Err(TOO_LATE),
            Some(deadline) => timeout_at(deadline, future).await.or(Err(TOO_LATE)),
        }
    }
}
