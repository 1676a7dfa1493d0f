//! Protobuf on the wire, with the limits that have to hold before a message is built.

use std::marker::PhantomData;

use bytes::Buf;
use prost::Message;
use prost::encoding::{DecodeContext, decode_key, skip_field};
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use crate::base::limits::BATCH_ITEMS;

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
        // Two bytes on the wire can stand for a whole request in memory, so count before building.
        let is_batch = std::any::TypeId::of::<D>()
            == std::any::TypeId::of::<super::v1::AuthorizeBatchRequest>();
        if is_batch && count_of_first_field(&bytes) > BATCH_ITEMS {
            return Err(Status::invalid_argument(
                "the batch has more requests than the limit of 1,000",
            ));
        }
        D::decode(&*bytes).map(Some).map_err(|error| match error.to_string() {
            message if message.ends_with("recursion limit reached") => {
                Status::invalid_argument("attributes are nested past the limit of 32 levels")
            }
            message => Status::invalid_argument(message),
        })
    }

    fn buffer_settings(&self) -> BufferSettings {
        small_buffers()
    }
}

fn count_of_first_field(mut bytes: &[u8]) -> usize {
    let next_tag = || {
        let (tag, kind) = decode_key(&mut bytes).ok()?;
        skip_field(kind, tag, &mut bytes, DecodeContext::default()).ok().map(|()| tag)
    };
    std::iter::from_fn(next_tag).filter(|tag| *tag == 1).count()
}
