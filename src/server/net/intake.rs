//! Reading the bodies of requests within one bound on memory for the whole process.
//!
//! A small body is read as it comes. A larger one first waits for its share of a pool of bytes.
//! Until then nothing more of it is read, so flow control makes its sender wait too. A call that
//! waits still takes some memory, for its headers and what it has sent so far. That is counted as
//! well, and past a limit further calls that would have to wait are refused.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::Poll;
use std::time::Duration;

use bytes::Bytes;
use http::HeaderMap;
use http::request::Parts;
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout_at};

use crate::base::limits::{MESSAGE_BYTES, MIB};
use crate::engine::decision::RequestError;
use crate::proto::codec::PREFIX;

/// What a sender may send on an HTTP/2 stream before it is read. A body up to this size is small.
pub const STREAM_WINDOW: usize = 16 << 10;
/// A full batch of ordinary requests is smaller than this.
pub const LARGE_BYTES: usize = 256 << 10;
/// Time spent waiting for a pool does not count.
const READ_TIMEOUT: Duration = Duration::from_secs(10);

/// There are three pools, so that a crowd of one kind holds up only its own kind.
static FOR_APPS: Semaphore = Semaphore::const_new(2 * MIB);
static FOR_LARGE_APP_CALLS: Semaphore = Semaphore::const_new(2 * (MESSAGE_BYTES + PREFIX));
static FOR_PROXIES: Semaphore = Semaphore::const_new(2 * (MESSAGE_BYTES + PREFIX));

/// The memory that waiting calls take outside the pools.
static WAITING_BYTES: AtomicUsize = AtomicUsize::new(0);
const MAX_QUEUED_BYTES: usize = 36 * MIB;
/// Higher, so that a small body that is a moment late gets through while the queues are full.
const MAX_WAITING_BYTES: usize = MAX_QUEUED_BYTES + 4 * MIB;
/// The most that a protobuf message's values take once decoded. Dense JSON can take more.
const USUAL_DECODED_BYTES: usize = 36 * MIB;
/// Roughly what a call's task and stream take.
const CALL_BYTES: usize = 3 << 10;

pub const TOO_LARGE: RequestError =
    RequestError::invalid("the message is larger than the limit of 4 MiB");
pub const BUSY: RequestError =
    RequestError::internal("too many calls are waiting, past the limit of 36 MiB: try again");
const CUT_OFF: RequestError = RequestError::invalid("the message was cut off");
const TOO_SLOW: RequestError =
    RequestError::invalid("the message did not arrive within 10 seconds");
const OVERLONG: RequestError =
    RequestError::invalid("more was sent than the message's stated length");

#[derive(Clone, Copy, PartialEq)]
pub enum Sender {
    App,
    Proxy,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Plain,
    /// A flag and a length come before the message.
    Grpc,
}

/// A whole body.
pub struct Message {
    pub bytes: Bytes,
    pub reservation: Reservation,
}

/// The memory that is counted for one call, until this is dropped.
#[derive(Default)]
pub struct Reservation {
    share: Option<SemaphorePermit<'static>>,
    waiting: Waiting,
}

impl Reservation {
    pub fn is_empty(&self) -> bool {
        self.share.is_none() && self.waiting.0 == 0
    }

    /// Whether a message of this size is within it.
    pub fn covers(&self, bytes: usize) -> bool {
        bytes <= self.share.as_ref().map_or(0, SemaphorePermit::num_permits).max(STREAM_WINDOW)
    }
}

/// Roughly what a call takes without its body.
pub fn head_bytes(headers: &HeaderMap, target: &str) -> usize {
    let headers = headers.iter().map(|(name, value)| 128 + name.as_str().len() + value.len());
    CALL_BYTES + target.len() + headers.sum::<usize>()
}

pub fn bytes_of(head: &Parts) -> usize {
    head_bytes(&head.headers, head.uri.path_and_query().map_or("", |target| target.as_str()))
}

impl Sender {
    fn pool_for(self, bytes: usize) -> &'static Semaphore {
        match self {
            Self::App if bytes <= LARGE_BYTES => &FOR_APPS,
            Self::App => &FOR_LARGE_APP_CALLS,
            Self::Proxy => &FOR_PROXIES,
        }
    }
}

/// This call's part of [`WAITING_BYTES`].
#[derive(Default)]
pub struct Waiting(usize);

impl Waiting {
    fn set(&mut self, head: &Parts, body_bytes: usize, limit: usize) -> Result<(), RequestError> {
        self.set_bytes(bytes_of(head) + body_bytes, limit)
    }

    /// A message whose values take more than usual gets the rest from the room for waiting calls.
    /// If they have filled that, it is refused: both at once would pass the sidecar's memory limit.
    pub fn for_decoding(decoded_bytes: usize) -> Result<Self, RequestError> {
        let mut room = Self::default();
        if decoded_bytes > USUAL_DECODED_BYTES {
            room.set_bytes(decoded_bytes - USUAL_DECODED_BYTES, MAX_QUEUED_BYTES)?;
        }
        Ok(room)
    }

    fn set_bytes(&mut self, bytes: usize, limit: usize) -> Result<(), RequestError> {
        WAITING_BYTES.fetch_sub(std::mem::replace(&mut self.0, bytes), Ordering::Relaxed);
        if WAITING_BYTES.fetch_add(bytes, Ordering::Relaxed) + bytes > limit {
            Err(BUSY)
        } else {
            Ok(())
        }
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        if self.0 > 0 {
            WAITING_BYTES.fetch_sub(self.0, Ordering::Relaxed);
        }
    }
}

impl Message {
    fn small(bytes: Bytes, waiting: Waiting) -> Self {
        Self { bytes, reservation: Reservation { share: None, waiting } }
    }

    /// Counts the call as one that waits in a queue.
    pub fn enqueue(&mut self, head_bytes: usize) -> Result<(), RequestError> {
        let Reservation { share: None, waiting } = &mut self.reservation else { return Ok(()) };
        waiting.set_bytes(head_bytes + self.bytes.len(), MAX_QUEUED_BYTES)
    }

    /// Waits for a share that holds a compressed message once it is unpacked.
    pub async fn reserve_unpacked(
        &mut self,
        head: &Parts,
        sender: Sender,
        unpacked_bytes: usize,
    ) -> Result<(), RequestError> {
        if unpacked_bytes > MESSAGE_BYTES {
            return Err(TOO_LARGE);
        }
        if self.reservation.covers(unpacked_bytes) {
            return Ok(());
        }
        // Calls that each held one share and waited for another could wait for ever.
        let Reservation { share, waiting } = &mut self.reservation;
        waiting.set(head, self.bytes.len(), MAX_QUEUED_BYTES)?;
        *share = None;
        let pool = sender.pool_for(unpacked_bytes);
        *share = Some(pool.acquire_many(unpacked_bytes as u32).await.or(Err(BUSY))?);
        waiting.set(head, 0, usize::MAX)
    }
}

pub async fn read(
    head: &Parts,
    mut body: Incoming,
    sender: Sender,
    framing: Framing,
) -> Result<Message, RequestError> {
    // Nearly every body is here already, in one piece.
    let first = match poll_fn(|context| Poll::Ready(Pin::new(&mut body).poll_frame(context))).await
    {
        Poll::Ready(frame) => {
            frame.transpose().or(Err(CUT_OFF))?.and_then(|it| it.into_data().ok())
        }
        Poll::Pending => None,
    };
    let bytes = first.unwrap_or_default();
    if body.is_end_stream() && bytes.len() <= STREAM_WINDOW {
        return Ok(Message::small(bytes, Waiting::default()));
    }
    let reader = Reader { head, sender, framing, body, deadline: Instant::now() + READ_TIMEOUT };
    Box::pin(reader.read(bytes)).await
}

struct Reader<'a> {
    head: &'a Parts,
    sender: Sender,
    framing: Framing,
    body: Incoming,
    deadline: Instant,
}

impl Reader<'_> {
    async fn read(mut self, first: Bytes) -> Result<Message, RequestError> {
        // A piece keeps the whole of the connection's read buffer alive, so each is copied.
        let mut bytes = Vec::from(first);
        let mut waiting = Waiting::default();
        bytes.shrink_to_fit();
        while bytes.len().max(self.stated_length(&bytes).unwrap_or(0)) <= STREAM_WINDOW {
            if self.body.is_end_stream() {
                return Ok(Message::small(bytes.into(), waiting));
            }
            waiting.set(self.head, bytes.capacity(), MAX_WAITING_BYTES)?;
            match self.next().await? {
                Some(piece) => bytes.extend_from_slice(&piece),
                None => return Ok(Message::small(bytes.into(), waiting)),
            }
        }

        let limit = MESSAGE_BYTES + if self.framing == Framing::Grpc { PREFIX } else { 0 };
        let length = self.stated_length(&bytes).unwrap_or(limit);
        if length > limit {
            waiting.set(self.head, 0, MAX_WAITING_BYTES)?;
            let received = std::mem::take(&mut bytes).len();
            return Err(self.discard(limit.saturating_sub(received)).await);
        }
        waiting.set(self.head, bytes.capacity() + STREAM_WINDOW, MAX_QUEUED_BYTES)?;
        let pool = self.sender.pool_for(length);
        let mut share = pool.acquire_many(length as u32).await.or(Err(BUSY))?;
        waiting.set(self.head, 0, usize::MAX)?;

        self.deadline = Instant::now() + READ_TIMEOUT;
        bytes.reserve_exact(length.saturating_sub(bytes.len()));
        while let Some(piece) = self.next().await? {
            if bytes.len() + piece.len() > length {
                return Err(if length == limit { TOO_LARGE } else { OVERLONG });
            }
            bytes.extend_from_slice(&piece);
        }
        // A body of unstated length gives back what it did not need.
        drop(share.split(length.saturating_sub(bytes.len())));
        bytes.shrink_to_fit();
        Ok(Message {
            bytes: bytes.into(),
            reservation: Reservation { share: Some(share), waiting },
        })
    }

    /// The length of the whole body, if its start or its headers give it.
    fn stated_length(&self, start: &[u8]) -> Option<usize> {
        match self.framing {
            Framing::Grpc => {
                let [_, length @ ..] = start.first_chunk::<PREFIX>()?;
                Some(PREFIX + u32::from_be_bytes(*length) as usize)
            }
            Framing::Plain => {
                Some(start.len().saturating_add(self.body.size_hint().exact()? as usize))
            }
        }
    }

    async fn next(&mut self) -> Result<Option<Bytes>, RequestError> {
        let frame = timeout_at(self.deadline, self.body.frame()).await.or(Err(TOO_SLOW))?;
        Ok(frame.transpose().or(Err(CUT_OFF))?.map(|it| it.into_data().unwrap_or_default()))
    }

    /// Reads on up to the limit. A client that is cut off while it sends may never see the refusal.
    async fn discard(&mut self, mut room: usize) -> RequestError {
        while let Ok(Some(piece)) = self.next().await
            && let Some(left) = room.checked_sub(piece.len())
        {
            room = left;
        }
        TOO_LARGE
    }
}
