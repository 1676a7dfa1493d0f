//! The codecs of the generated clients and servers.

use std::any::TypeId;
use std::marker::PhantomData;

use bytes::{Buf, Bytes};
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

/// The library's. It has the limits that must hold before a message is built.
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

/// The sidecar's. It hands each request on as its bytes, which `read` and `envoy_request` then read
/// in place. What they build depends on the revision in force, which a codec does not know.
pub struct InPlaceCodec<E>(PhantomData<E>);

impl<E> Default for InPlaceCodec<E> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<E: Message + 'static> tonic::codec::Codec for InPlaceCodec<E> {
    type Encode = E;
    type Decode = Bytes;
    type Encoder = ProstEncoder<E>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(small_buffers())
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<E> Decoder for InPlaceCodec<E> {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }

    fn buffer_settings(&self) -> BufferSettings {
        small_buffers()
    }
}
