//! The fields of a protobuf message, read in place.

use prost::encoding::{WireType, decode_key, decode_varint};

/// On the wire, each entry of a map is a message with these two fields.
const MAP_KEY: u32 = 1;
const MAP_VALUE: u32 = 2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Malformed {
    Encoding,
    NotUtf8,
}

#[derive(Clone, Copy)]
pub struct WireField<'a> {
    pub number: u32,
    kind: WireType,
    /// For a varint, the bytes that encode it.
    bytes: &'a [u8],
}

/// In the order in which they were sent. An error is the last item.
pub fn fields(mut message: &[u8]) -> impl Iterator<Item = Result<WireField<'_>, Malformed>> {
    std::iter::from_fn(move || {
        let rest = Some(std::mem::take(&mut message)).filter(|rest| !rest.is_empty())?;
        let Some((field, rest)) = first_field(rest) else { return Some(Err(Malformed::Encoding)) };
        message = rest;
        Some(Ok(field))
    })
}

#[inline]
fn first_field(mut message: &[u8]) -> Option<(WireField<'_>, &[u8])> {
    let (number, kind) = decode_key(&mut message).ok()?;
    let length = match kind {
        WireType::LengthDelimited => usize::try_from(decode_varint(&mut message).ok()?).ok()?,
        WireType::Varint => message.iter().position(|byte| *byte < 0x80)? + 1,
        WireType::SixtyFourBit => 8,
        WireType::ThirtyTwoBit => 4,
        WireType::StartGroup | WireType::EndGroup => return None,
    };
    let (bytes, rest) = message.split_at_checked(length)?;
    Some((WireField { number, kind, bytes }, rest))
}

impl<'a> WireField<'a> {
    fn of_kind(self, kind: WireType) -> Result<&'a [u8], Malformed> {
        if self.kind == kind { Ok(self.bytes) } else { Err(Malformed::Encoding) }
    }

    /// Of a string, of bytes or of a message.
    pub fn bytes(self) -> Result<&'a [u8], Malformed> {
        self.of_kind(WireType::LengthDelimited)
    }

    pub fn text(self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.bytes()?).or(Err(Malformed::NotUtf8))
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
    pub fn add(&mut self, field: WireField<'a>) -> Result<(), Malformed> {
        let part = field.bytes()?;
        if !part.is_empty() {
            self.0.push(part);
        }
        Ok(())
    }

    pub fn fields(&self) -> impl Iterator<Item = Result<WireField<'a>, Malformed>> {
        self.0.iter().flat_map(|part| fields(part))
    }

    /// The occurrences of one field. An error is let through, so that the caller meets it.
    pub fn all(&self, number: u32) -> impl Iterator<Item = Result<WireField<'a>, Malformed>> {
        self.fields()
            .filter(move |field| field.is_err() || field.is_ok_and(|it| it.number == number))
    }

    /// The message in one field. It is empty if the field is left out.
    pub fn message(&self, number: u32) -> Result<Self, Malformed> {
        let mut inner = Self::default();
        for field in self.all(number) {
            inner.add(field?)?;
        }
        Ok(inner)
    }

    /// With the generated decoder, for a message that cannot be much larger in memory.
    pub fn decode<M: prost::Message + Default>(&self) -> Result<M, Malformed> {
        let mut message = M::default();
        for part in &self.0 {
            message.merge(*part).or(Err(Malformed::Encoding))?;
        }
        Ok(message)
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|part| part.len()).sum()
    }
}

/// One entry of a map whose keys are strings.
#[derive(Default)]
pub struct MapEntry<'a> {
    pub key: &'a [u8],
    /// For a map of messages.
    pub message: Merged<'a>,
    /// For a map of strings.
    pub bytes: &'a [u8],
}

impl<'a> MapEntry<'a> {
    pub fn read(entry: WireField<'a>) -> Result<Self, Malformed> {
        let mut read = Self::default();
        for field in fields(entry.bytes()?) {
            let field = field?;
            match field.number {
                MAP_KEY => read.key = field.bytes()?,
                MAP_VALUE => {
                    read.message.add(field)?;
                    read.bytes = field.bytes()?;
                }
                _ => {}
            }
        }
        Ok(read)
    }

    pub fn key_text(&self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.key).or(Err(Malformed::NotUtf8))
    }
}
