//! Keeping large messages and long calls off the serving threads, where they would hold up others.
//!
//! A call is first tried in place, with small limits. If those are not enough, it starts again
//! on a thread for long calls. A decoded message is larger than it was on the wire, so the long
//! calls that run at once may hold little more than one message of the largest size between them.

use std::sync::{Arc, LazyLock};

use jiff::Timestamp;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Semaphore;

use super::deadline::Deadline;
use super::intake::{BUSY, LARGE_BYTES, Message};
use crate::base::limits::{MESSAGE_BYTES, STACK_BYTES};
use crate::engine::Call;
use crate::engine::decision::RequestError;
use crate::store::current::release_memory;
use crate::store::reload::yield_to_requests;

const THREADS: usize = 4;

static POOL: LazyLock<Option<Runtime>> = LazyLock::new(|| {
    let mut builder = Builder::new_current_thread();
    builder.thread_name("veto-long").thread_stack_size(STACK_BYTES).max_blocking_threads(THREADS);
    builder.on_thread_start(yield_to_requests).build().ok()
});
static RUNNING_BYTES: Semaphore = Semaphore::const_new(MESSAGE_BYTES + LARGE_BYTES);

/// What one attempt at a call may take.
#[derive(Clone, Copy)]
pub struct AttemptLimits {
    in_place: bool,
    bytes: usize,
}

/// The attempt needs more than its limits allow, and has had no effect.
#[derive(Default)]
pub struct TooLong {
    /// The size of its requests, if that is more than the size of its message.
    bytes: usize,
}

/// Why an attempt has no answer.
pub enum Failure<E = RequestError> {
    Refused(E),
    TooLong(TooLong),
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        Self::Refused(error)
    }
}

impl<E> From<TooLong> for Failure<E> {
    fn from(needs: TooLong) -> Self {
        Self::TooLong(needs)
    }
}

impl AttemptLimits {
    /// A single decision always gets all its steps in place, as it does at the proxy doors.
    pub fn call(self, now: Timestamp, items: usize) -> Call {
        if items > 1 { self.short_call(now) } else { Call::at(now) }
    }

    /// A call that ends early if it is in place.
    pub fn short_call(self, now: Timestamp) -> Call {
        if self.in_place { Call::short(now) } else { Call::at(now) }
    }

    pub fn require_thread(self) -> Result<(), TooLong> {
        if self.in_place { Err(TooLong::default()) } else { Ok(()) }
    }

    /// The size of the call's requests, with any defaults written out, once that is known.
    pub fn bytes(self) -> usize {
        self.bytes
    }

    pub fn require_bytes(self, bytes: usize) -> Result<(), TooLong> {
        if bytes > self.bytes { Err(TooLong { bytes }) } else { Ok(()) }
    }
}

/// A call from an app.
pub trait Job: Send + Sync + 'static {
    type Answer: Send + 'static;

    /// The memory that it takes without its message.
    fn head_bytes(&self) -> usize;

    fn attempt(
        &self,
        body: &[u8],
        limits: AttemptLimits,
    ) -> impl Future<Output = Result<Self::Answer, TooLong>> + Send;
}

pub async fn answer<J: Job>(
    job: J,
    message: Message,
    deadline: Deadline,
) -> Result<J::Answer, RequestError> {
    let mut bytes = message.bytes.len();
    if bytes <= LARGE_BYTES {
        match job
            .attempt(&message.bytes, AttemptLimits { in_place: true, bytes: LARGE_BYTES })
            .await
        {
            Ok(answer) => return Ok(answer),
            Err(needs) => bytes = bytes.max(needs.bytes),
        }
    }
    Box::pin(answer_on_thread(job, message, bytes, deadline)).await
}

async fn answer_on_thread<J: Job>(
    job: J,
    mut message: Message,
    mut bytes: usize,
    deadline: Deadline,
) -> Result<J::Answer, RequestError> {
    const FAILED: RequestError = RequestError::internal("Veto failed while deciding");
    message.enqueue(job.head_bytes())?;
    let shared = Arc::new((job, message));
    loop {
        let share =
            deadline.wait_for(RUNNING_BYTES.acquire_many(bytes as u32)).await?.or(Err(BUSY))?;
        let shared = Arc::clone(&shared);
        let serving = Handle::current();
        // The thread holds the share and the message, since it runs on if the caller goes away.
        let attempt = POOL.as_ref().ok_or(FAILED)?.spawn_blocking(move || {
            let (job, message) = &*shared;
            let _share = share;
            let answer = serving
                .block_on(job.attempt(&message.bytes, AttemptLimits { in_place: false, bytes }));
            // Otherwise each of these threads would keep the memory of the largest call that it has run.
            if bytes > MESSAGE_BYTES / 4 {
                release_memory();
            }
            answer
        });
        match attempt.await.or(Err(FAILED))? {
            Ok(answer) => return Ok(answer),
            Err(needs) if needs.bytes > bytes => bytes = needs.bytes,
            Err(_) => return Err(FAILED),
        }
    }
}
