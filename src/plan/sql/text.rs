//! Looking for text inside text, in SQL.

use super::{Sql, Writer};
use crate::plan::filter::{ANY_CHARACTER, ANY_TEXT, Operand, Position};
use crate::plan::request::ColumnType;
use crate::plan::request::Dialect::{MySql, PostgreSql, Sqlite};

/// SQLite refuses a GLOB pattern of 50,000 bytes, and escaping can triple its length.
const MAX_GLOB_BYTES: usize = 16_000;

/// For `LIKE … ESCAPE '!'`. A backslash would be read differently from one server to the next.
fn like_pattern(pattern: &[u8]) -> String {
    spell(pattern, |byte, text| match byte {
        ANY_TEXT => text.push(b'%'),
        ANY_CHARACTER => text.push(b'_'),
        b'%' | b'_' | b'!' => text.extend([b'!', byte]),
        _ => text.push(byte),
    })
}

fn glob_pattern(pattern: &[u8]) -> String {
    spell(pattern, |byte, text| match byte {
        ANY_TEXT => text.push(b'*'),
        ANY_CHARACTER => text.push(b'?'),
        b'*' | b'?' | b'[' => text.extend([b'[', byte, b']']),
        _ => text.push(byte),
    })
}

fn spell(pattern: &[u8], add: impl Fn(u8, &mut Vec<u8>)) -> String {
    let mut text = Vec::with_capacity(pattern.len());
    for byte in pattern {
        add(*byte, &mut text);
    }
    String::from_utf8_lossy(&text).into_owned()
}

/// The text that the pattern looks for, if it only asks for one in some position.
fn as_search(pattern: &[u8]) -> Option<(Position, &str)> {
    let (position, part) = match pattern {
        [ANY_TEXT, part @ .., ANY_TEXT] => (Position::Anywhere, part),
        [ANY_TEXT, part @ ..] => (Position::End, part),
        [part @ .., ANY_TEXT] => (Position::Start, part),
        _ => return None,
    };
    Some((position, str::from_utf8(part).ok()?))
}

impl Writer<'_> {
    pub(super) fn like(&self, text: &Operand, pattern: &[u8], result: bool) -> Sql {
        if self.dialect == Sqlite {
            return self.glob(text, pattern, result);
        }
        let bound = self.text(&Operand::text(&like_pattern(pattern)));
        let not = if result { "" } else { "NOT " };
        let exact = format!("{} {not}LIKE {bound} ESCAPE '!'", self.text(text));
        let column = self.indexed_text(text).filter(|_| result && self.dialect == MySql);
        match column.and_then(|column| self.starts_loosely(&column, pattern)) {
            Some(loose) => Sql::both(&loose, &exact),
            None => exact.into(),
        }
    }

    /// For MySQL's index: that the column starts with the ASCII start of the pattern, if it has one.
    pub(super) fn starts_loosely(&self, column: &str, pattern: &[u8]) -> Option<String> {
        let start = pattern.split(|byte| !byte.is_ascii()).next().filter(|it| !it.is_empty())?;
        let bound = self.parameters.bind(like_pattern(&[start, &[ANY_TEXT]].concat()), "");
        Some(format!("{column} LIKE {bound} ESCAPE '!'"))
    }

    /// SQLite's `LIKE` ignores letter case. Its `GLOB` does not, but it stops at a NUL, and reads
    /// U+FFFE and U+FFFF as U+FFFD.
    fn glob(&self, text: &Operand, pattern: &[u8], result: bool) -> Sql {
        let is_plain = |part: &str| {
            part.len() <= MAX_GLOB_BYTES
                && !part.contains(['\0', '\u{fffd}', '\u{fffe}', '\u{ffff}'])
        };
        if let Some((position, part)) = as_search(pattern)
            && (position != Position::Start || !is_plain(part))
        {
            return self.has(position, text, &Operand::text(part), result);
        }
        let text = match text {
            Operand::Field(it) if it.kind != ColumnType::Uuid => self.field(*it),
            _ => self.text(text),
        };
        let not = if result { "" } else { "NOT " };
        let matches =
            format!("{text} {not}GLOB {}", self.parameters.bind(glob_pattern(pattern), ""));
        // A pattern that only looks at the start is right whatever follows a NUL.
        match pattern.split_last() {
            Some((&ANY_TEXT, start)) if result || str::from_utf8(start).is_ok() => matches.into(),
            _ => Sql::both(&matches, &format!("instr({text}, char(0)) = 0")),
        }
    }

    pub(super) fn has(
        &self,
        position: Position,
        text: &Operand,
        part: &Operand,
        result: bool,
    ) -> Sql {
        let text = self.text(text);
        let part = self.text(part);
        let is = |wanted| if wanted == result { "=" } else { "<>" };
        let place = || match self.dialect {
            PostgreSql => format!("strpos({text}, {part})"),
            MySql | Sqlite => format!("instr({text}, {part})"),
        };
        Sql::from(match (position, self.dialect) {
            (Position::Start, _) => format!("{} {} 1", place(), is(true)),
            (Position::Anywhere, _) => format!("{} {} 0", place(), is(false)),
            // The dots are there because part of an empty blob is NULL.
            (Position::End, Sqlite) => {
                let [text, part] = [text, part].map(|it| format!("CAST({it} || '.' AS BLOB)"));
                format!("substr({text}, -length({part})) {} {part}", is(true))
            }
            (Position::End, _) => format!("right({text}, length({part})) {} {part}", is(true)),
        })
    }
}
