//! Lets gRPC's C core (Python, Ruby, PHP, C++) use a Unix socket with no client option.
//!
//! It sends the socket's path as `:authority`, percent-escaped, and the h2 crate resets a stream
//! whose authority holds a `%`. This follows the incoming frames and turns each `%` of a plain
//! `:authority` literal into `-`. No length changes, so HPACK's tables stay in step. No other
//! byte is touched, and Veto never reads the authority of a gRPC call.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

const PREFACE_BYTES: usize = 24;
const NAME: &[u8] = b":authority";
/// The index of `:authority` in HPACK's static table.
const NAME_INDEX: u8 = 1;

pub struct AuthorityRewritingStream<S> {
    stream: S,
    rewriter: AuthorityRewriter,
}

pub struct AuthorityRewriter {
    frame: FrameState,
    field: HpackState,
}

enum FrameState {
    Skipping(usize),
    /// In a frame's nine-byte header: the bytes, and how many of them are read so far.
    Header([u8; 9], usize),
    /// In a header block: how many of its bytes are left in this frame.
    Block(usize),
    /// The client pads or prioritises its HEADERS frames, so it is not the C core. The rest of the
    /// connection passes through unchanged.
    LeftAlone,
}

#[derive(Clone, Copy)]
enum HpackState {
    Start,
    /// In the continuation bytes of an index that did not fit in its first byte. `has_value` is
    /// whether a literal value follows the index.
    Index {
        has_value: bool,
    },
    LengthStart(Part),
    Length {
        part: Part,
        is_plain: bool,
        total: usize,
        shift: u32,
    },
    Text {
        part: Part,
        left: usize,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// A header's name. The flag is whether the name can still turn out to be `:authority`.
    Name(bool),
    /// A header's value. The flag is whether this is a plain `:authority` value, which is to be
    /// rewritten.
    Value(bool),
}

impl Default for AuthorityRewriter {
    fn default() -> Self {
        Self { frame: FrameState::Skipping(PREFACE_BYTES), field: HpackState::Start }
    }
}

impl AuthorityRewriter {
    /// Takes the connection's bytes in order, in pieces of any size.
    pub fn rewrite(&mut self, mut bytes: &mut [u8]) {
        while let Some(byte) = bytes.first_mut() {
            let mut taken = 1;
            self.frame = match self.frame {
                FrameState::LeftAlone => return,
                FrameState::Skipping(0) | FrameState::Block(0) => {
                    taken = 0;
                    FrameState::Header([0; 9], 0)
                }
                FrameState::Skipping(left) => {
                    taken = left.min(bytes.len());
                    FrameState::Skipping(left - taken)
                }
                FrameState::Header(mut header, read) => {
                    if let Some(slot) = header.get_mut(read) {
                        *slot = *byte;
                    }
                    if read < 8 {
                        FrameState::Header(header, read + 1)
                    } else {
                        FrameState::after(header)
                    }
                }
                FrameState::Block(left) => {
                    self.field = self.field.after(byte);
                    FrameState::Block(left - 1)
                }
            };
            bytes = bytes.get_mut(taken..).unwrap_or_default();
        }
    }
}

impl FrameState {
    fn after([a, b, c, kind, flags, ..]: [u8; 9]) -> Self {
        const HEADERS: u8 = 1;
        const CONTINUATION: u8 = 9;
        const PADDED_OR_PRIORITY: u8 = 0x08 | 0x20;
        let length = u32::from_be_bytes([0, a, b, c]) as usize;
        match kind {
            HEADERS if flags & PADDED_OR_PRIORITY != 0 => Self::LeftAlone,
            HEADERS | CONTINUATION => Self::Block(length),
            _ => Self::Skipping(length),
        }
    }
}

impl HpackState {
    /// The state after one more byte of a header block (RFC 7541, section 6).
    fn after(self, byte: &mut u8) -> Self {
        let is_high = *byte >= 0x80;
        let low = usize::from(*byte & 0x7f);
        match self {
            Self::Start => {
                let (mask, has_value) = match *byte {
                    0x80.. => (0x7f, false),
                    0x40.. => (0x3f, true),
                    0x20.. => (0x1f, false),
                    _ => (0x0f, true),
                };
                match *byte & mask {
                    index if index == mask => Self::Index { has_value },
                    _ if !has_value => Self::Start,
                    0 => Self::LengthStart(Part::Name(true)),
                    index => Self::LengthStart(Part::Value(index == NAME_INDEX)),
                }
            }
            Self::Index { .. } if is_high => self,
            Self::Index { has_value: true } => Self::LengthStart(Part::Value(false)),
            Self::Index { has_value: false } => Self::Start,
            Self::LengthStart(part) if low == 0x7f => {
                Self::Length { part, is_plain: !is_high, total: low, shift: 0 }
            }
            Self::LengthStart(part) => Self::text(part, !is_high, low),
            Self::Length { part, is_plain, total, shift } => {
                let total = total.saturating_add(low << shift.min(28));
                if is_high {
                    Self::Length { part, is_plain, total, shift: shift.saturating_add(7) }
                } else {
                    Self::text(part, is_plain, total)
                }
            }
            Self::Text { part: Part::Name(same), left } => {
                let same =
                    same && NAME.len().checked_sub(left).and_then(|at| NAME.get(at)) == Some(byte);
                Self::rest(Part::Name(same), left - 1)
            }
            Self::Text { part, left } => {
                if part == Part::Value(true) && *byte == b'%' {
                    *byte = b'-';
                }
                Self::rest(part, left - 1)
            }
        }
    }

    /// The state at the start of a name or value of `length` bytes. Huffman-coded text is never
    /// matched or rewritten.
    fn text(part: Part, is_plain: bool, length: usize) -> Self {
        let part = match part {
            Part::Name(_) => Part::Name(is_plain && length == NAME.len()),
            Part::Value(is_authority) => Part::Value(is_plain && is_authority),
        };
        Self::rest(part, length)
    }

    fn rest(part: Part, left: usize) -> Self {
        match (part, left) {
            (Part::Name(is_authority), 0) => Self::LengthStart(Part::Value(is_authority)),
            (Part::Value(_), 0) => Self::Start,
            _ => Self::Text { part, left },
        }
    }
}

impl<S> AuthorityRewritingStream<S> {
    pub fn new(stream: S) -> Self {
        Self { stream, rewriter: AuthorityRewriter::default() }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for AuthorityRewritingStream<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.rewriter.rewrite(buffer.filled_mut().get_mut(before..).unwrap_or_default());
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for AuthorityRewritingStream<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use super::AuthorityRewriter;

    fn connection(authority: &str) -> Vec<u8> {
        let text = |text: &str| match text.len() {
            length @ ..127 => [&[length as u8], text.as_bytes()].concat(),
            length => [&[0x7f, (length - 127) as u8], text.as_bytes()].concat(),
        };
        let frame = |kind: u8, payload: &[u8]| {
            [&(payload.len() as u32).to_be_bytes()[1..], &[kind, 0, 0, 0, 0, 1], payload].concat()
        };
        let block = [
            &[0x3f, 0xe1, 0x1f, 0x83, 0x40][..],
            &text(":path"),
            &text("/a%20b"),
            &[0x40],
            &text(":authority"),
            &text(authority),
            &[0x00],
            &text(":authoritx"),
            &text(&"%".repeat(130)),
            &[0x41, 0x82, b'%', b'%', 0x0f, 0x01],
            &text("%"),
            &[0x01],
            &text(&authority.repeat(12)),
        ]
        .concat();
        let (first, second) = block.split_at(33);
        [
            &b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"[..],
            &frame(4, b""),
            &frame(1, first),
            &frame(9, second),
            &frame(0, b"\x41\x01%"),
            &frame(1, &block),
        ]
        .concat()
    }

    #[test]
    fn only_the_authority_changes_however_the_bytes_arrive() {
        for size in 1..700 {
            let mut bytes = connection("run%2Fv.sock");
            let mut rewriter = AuthorityRewriter::default();
            for piece in bytes.chunks_mut(size) {
                rewriter.rewrite(piece);
            }
            assert_eq!(bytes, connection("run-2Fv.sock"), "in pieces of {size}");
        }
    }
}
