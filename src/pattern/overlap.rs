//! Whether two patterns can match one text, perhaps while a `{name}` of each takes its own part.

use foldhash::HashSet;

use super::code::{PARAM, STAR};

#[derive(Clone, Copy)]
enum Token {
    Byte(u8),
    /// What the `{name}` in question takes. Only a wildcard of the other pattern matches it.
    Marker,
    /// One byte that is not `/`.
    One,
    /// Any number of those.
    Segment,
    Star,
}

impl Token {
    fn repeats(self) -> bool {
        matches!(self, Self::Segment | Self::Star)
    }

    /// Whether something matches both.
    fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::Star, _) | (_, Self::Star) => true,
            (Self::Byte(a), Self::Byte(b)) => a.eq_ignore_ascii_case(&b),
            (Self::Marker, Self::Marker | Self::Byte(_)) | (Self::Byte(_), Self::Marker) => false,
            (Self::Byte(byte), _) | (_, Self::Byte(byte)) => byte != b'/',
            _ => true,
        }
    }
}

fn tokens(code: &[u8], marked_name: Option<usize>) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut names_seen = 0;
    for &byte in code {
        match byte {
            STAR => tokens.push(Token::Star),
            PARAM if Some(names_seen) == marked_name => tokens.push(Token::Marker),
            PARAM => tokens.extend([Token::One, Token::Segment]),
            _ => tokens.push(Token::Byte(byte)),
        }
        names_seen += usize::from(byte == PARAM);
    }
    tokens
}

/// Each code may come with the position, among its names, of the one that must have its own part.
pub fn exists(
    left: &[u8],
    left_name: Option<usize>,
    right: &[u8],
    right_name: Option<usize>,
) -> bool {
    let left = tokens(left, left_name);
    let right = tokens(right, right_name);
    // Each state is how far both patterns have got after reading the same text.
    let mut pending = vec![(0, 0)];
    let mut seen = HashSet::default();
    while let Some((in_left, in_right)) = pending.pop() {
        if !seen.insert((in_left, in_right)) {
            continue;
        }
        let next_left = left.get(in_left).copied();
        let next_right = right.get(in_right).copied();
        if next_left.is_some_and(Token::repeats) {
            pending.push((in_left + 1, in_right));
        }
        if next_right.is_some_and(Token::repeats) {
            pending.push((in_left, in_right + 1));
        }
        match (next_left, next_right) {
            (None, None) => return true,
            (Some(a), Some(b)) if a.meets(b) => {
                pending.push((
                    in_left + usize::from(!a.repeats()),
                    in_right + usize::from(!b.repeats()),
                ));
            }
            _ => {}
        }
    }
    false
}
