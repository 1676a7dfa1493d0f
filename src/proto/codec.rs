//! The codec of the generated client and server, with the limits that have to hold before a message
//! is built. The sidecar itself reads requests with `read`.

use std::any::TypeId;
use std::marker::PhantomData;

use bytes::Buf;
use prost::Message;
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use super::read;
use crate::engine::request::TOO_DEEP;

/// Before each gRPC message come a compression flag and a length.
pub const PREFIX: usize = 5;

/// tonic's default of 8 KiB, allocated twice for each call, is far more than a decision needs.
fn small_buffers() -> BufferSettings {
    BufferSettings::new(512, 32 << 10)
}

pub struct Codec<E, D>(PhantomData<(E, D)>);

impl<E, D> Default for Codec<E, D> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<E: Message + 'static, D: Message + Default + 'static> tonic::codec::Codec for Codec<E, D> {
    type Encode = E;
    type Decode = D;
    type Encoder = ProstEncoder<E>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(small_buffers())
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<E, D: Message + Default + 'static> Decoder for Codec<E, D> {
    type Item = D;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<D>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        if TypeId::of::<D>() == TypeId::of::<super::v1::AuthorizeBatchRequest>() {
            read::batch_length(&bytes).map_err(|error| Status::invalid_argument(error.reason))?;
        }
        D::decode(&*bytes).map(Some).map_err(|error| match error.to_string() {
            message if message.ends_with("recursion limit reached") => {
                Status::invalid_argument(TOO_DEEP.reason)
            }
            message => Status::invalid_argument(message),
        })
    }

    fn buffer_settings(&self) -> BufferSettings {
        small_buffers()
    }
}
