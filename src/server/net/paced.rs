//! Reading a connection a little at a time. Left alone, hyper reads all that has arrived on every
//! connection before any of those calls starts, so before `intake` can make them wait.

use std::cell::Cell;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// One HTTP/2 frame fits in this. hyper's HTTP/1 buffer doubles while reads fill it, and stays that
/// size.
const READ_BYTES: usize = (16 << 10) + 512;
/// After this much a connection lets other tasks run.
const TURN_BYTES: usize = 32 << 10;
const MAX_UNSTARTED: usize = 256;

thread_local!(static UNSTARTED: Cell<usize> = const { Cell::new(0) });

/// Stands for a call that has been read, and whose task has not run yet. A connection's tasks stay
/// on its thread.
pub struct Unstarted(());

impl Unstarted {
    pub fn new() -> Self {
        UNSTARTED.set(UNSTARTED.get() + 1);
        Self(())
    }
}

impl Drop for Unstarted {
    fn drop(&mut self) {
        UNSTARTED.set(UNSTARTED.get().saturating_sub(1));
    }
}

pub struct Paced<S> {
    stream: S,
    read_in_turn: usize,
}

impl<S> Paced<S> {
    pub fn new(stream: S) -> Self {
        Self { stream, read_in_turn: 0 }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read_in_turn = std::mem::take(&mut self.read_in_turn);
        if read_in_turn >= TURN_BYTES || UNSTARTED.get() > MAX_UNSTARTED {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let stream = Pin::new(&mut self.stream);
        let before = buffer.filled().len();
        if buffer.remaining() <= READ_BYTES {
            ready!(stream.poll_read(context, buffer))?;
        } else {
            let mut part = ReadBuf::new(buffer.initialize_unfilled_to(READ_BYTES));
            ready!(stream.poll_read(context, &mut part))?;
            let count = part.filled().len();
            buffer.advance(count);
        }
        self.read_in_turn = read_in_turn + buffer.filled().len() - before;
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Paced<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
