//! Bytes to text, in the encodings that YAML allows.

use std::borrow::Cow;

/// Bytes that are not valid in their encoding.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the file is not valid UTF-8 or UTF-16")]
pub struct NotText {
    /// The text before the first bad byte.
    pub before: String,
}

/// Decodes the bytes, and ends every line with `\n`.
pub fn text(bytes: &[u8]) -> Result<Cow<'_, str>, NotText> {
    decode(bytes).map(normalise_lines)
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, NotText> {
    // A YAML file starts with a byte-order mark or an ASCII character, which tells the encoding.
    match bytes {
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        _ => str::from_utf8(bytes).map(Cow::Borrowed).map_err(|_| {
            let before = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            NotText { before: before.to_owned() }
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>, NotText> {
    let (units, rest) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Cow<'static, str>, NotText> {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(
    chars: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<Cow<'static, str>, NotText> {
    let mut text = String::new();
    for c in chars {
        let Some(c) = c else { return Err(NotText { before: text }) };
        text.push(c);
    }
    if rest.is_empty() { Ok(Cow::Owned(text)) } else { Err(NotText { before: text }) }
}

/// Drops byte-order marks at the start of a line, where joining files leaves them, and ends every
/// line with `\n` alone.
fn normalise_lines(text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.contains('\r') && !text.contains('\u{feff}') {
        return text;
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.split_inclusive('\n').map(|line| line.trim_start_matches('\u{feff}')).collect()
}

/// Decodes the bytes for use in a message. If they are not valid text, they are read as UTF-8 with
/// the bad bytes replaced.
pub fn lossy_text(bytes: &[u8]) -> Cow<'_, str> {
    normalise_lines(decode(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes)))
}
