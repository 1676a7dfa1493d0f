//! The fields of a protobuf message, read in place.

use prost::encoding::{WireType, decode_key, decode_varint};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Malformed {
    Encoding,
    NotUtf8,
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub number: u32,
    kind: WireType,
    /// For a varint, the bytes that encode it.
    pub bytes: &'a [u8],
}

/// In the order in which they were sent. An error is the last item.
pub fn fields(mut message: &[u8]) -> impl Iterator<Item = Result<Field<'_>, Malformed>> {
    std::iter::from_fn(move || {
        let rest = Some(std::mem::take(&mut message)).filter(|rest| !rest.is_empty())?;
        let Some((field, rest)) = first_field(rest) else { return Some(Err(Malformed::Encoding)) };
        message = rest;
        Some(Ok(field))
    })
}

#[inline]
fn first_field(mut message: &[u8]) -> Option<(Field<'_>, &[u8])> {
    let (number, kind) = decode_key(&mut message).ok()?;
    let length = match kind {
        WireType::LengthDelimited => usize::try_from(decode_varint(&mut message).ok()?).ok()?,
        WireType::Varint => message.iter().position(|byte| *byte < 0x80)? + 1,
        WireType::SixtyFourBit => 8,
        WireType::ThirtyTwoBit => 4,
        WireType::StartGroup | WireType::EndGroup => return None,
    };
    let (bytes, rest) = message.split_at_checked(length)?;
    Some((Field { number, kind, bytes }, rest))
}

impl<'a> Field<'a> {
    fn of_kind(self, kind: WireType) -> Result<&'a [u8], Malformed> {
        if self.kind == kind { Ok(self.bytes) } else { Err(Malformed::Encoding) }
    }

    pub fn message(self) -> Result<&'a [u8], Malformed> {
        self.of_kind(WireType::LengthDelimited)
    }

    pub fn text(self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.message()?).or(Err(Malformed::NotUtf8))
    }

    pub fn integer(self) -> Result<u64, Malformed> {
        decode_varint(&mut self.of_kind(WireType::Varint)?).or(Err(Malformed::Encoding))
    }

    pub fn double(self) -> Result<f64, Malformed> {
        let bytes = self.of_kind(WireType::SixtyFourBit)?.try_into();
        bytes.map(f64::from_le_bytes).or(Err(Malformed::Encoding))
    }
}

/// The occurrences of a field that holds one message. Protobuf merges them, as if they were joined.
#[derive(Default)]
pub struct Merged<'a>(smallvec::SmallVec<[&'a [u8]; 1]>);

impl<'a> From<&'a [u8]> for Merged<'a> {
    fn from(message: &'a [u8]) -> Self {
        Self(smallvec::smallvec![message])
    }
}

impl<'a> Merged<'a> {
    pub fn add(&mut self, field: Field<'a>) -> Result<(), Malformed> {
        self.0.extend(Some(field.message()?).filter(|it| !it.is_empty()));
        Ok(())
    }

    pub fn fields(&self) -> impl Iterator<Item = Result<Field<'a>, Malformed>> {
        self.0.iter().flat_map(|part| fields(part))
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|part| part.len()).sum()
    }
}
