//! Unpacking a compressed message within the memory that is reserved for it.
//!
//! tonic would unpack it too, but it stops after the first gzip member and drops the rest.

use std::io::Read;

use bytes::Bytes;
use flate2::bufread::MultiGzDecoder;
use http::HeaderMap;

use crate::engine::decision::RequestError;
use crate::proto::codec::PREFIX;

pub const NOT_GZIP: RequestError = RequestError::invalid("the message is not valid gzip");
pub const UNDERSTATED: RequestError =
    RequestError::invalid("the message unpacks to more than its gzip trailer says");

const MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A compressed message starts with the flag 1.
pub fn is_compressed(headers: &HeaderMap, body: &[u8]) -> bool {
    body.first() == Some(&1) && headers.get("grpc-encoding").is_some_and(|name| name == "gzip")
}

/// gzip ends with the size of what it holds.
pub fn stated_size(body: &[u8]) -> Result<usize, RequestError> {
    let size = packed(body)?.last_chunk().ok_or(NOT_GZIP)?;
    Ok(u32::from_le_bytes(*size) as usize)
}

/// The body that the client would have sent without compression.
pub fn unpack(body: &[u8], stated_size: usize) -> Result<Bytes, RequestError> {
    let mut unpacked = Vec::with_capacity(PREFIX + stated_size + 1);
    unpacked.push(0);
    unpacked.extend((stated_size as u32).to_be_bytes());
    let mut decoder = MultiGzDecoder::new(packed(body)?).take(stated_size as u64 + 1);
    match decoder.read_to_end(&mut unpacked) {
        Ok(size) if size == stated_size => Ok(unpacked.into()),
        Ok(size) if size > stated_size => Err(UNDERSTATED),
        _ => Err(NOT_GZIP),
    }
}

/// What follows the flag and the length.
fn packed(body: &[u8]) -> Result<&[u8], RequestError> {
    let ([_flag, length @ ..], packed) = body.split_first_chunk::<PREFIX>().ok_or(NOT_GZIP)?;
    if u32::from_be_bytes(*length) as usize != packed.len() || !packed.starts_with(&MAGIC) {
        return Err(NOT_GZIP);
    }
    Ok(packed)
}
