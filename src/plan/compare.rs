//! Comparisons with a column. A known value is judged against the column's type here, because a
//! database would convert it: `'007'` must not equal the id 7.

use std::rc::Rc;

use super::filter::{
    ANY_CHARACTER, ANY_TEXT, Constant, Field, Filter, Operand, Position, Test, Trimmed,
};
use super::request::{ColumnType, Dialect};
use super::simplify::{self, all, not_null};
use super::truth::Truth;
use crate::base::value::FIRST_INEXACT;
use crate::condition::expr::Operator;
use crate::condition::instant::Instant;

pub const SECOND: i128 = 1_000_000_000;
const MAX_JOINED_PARTS: usize = 16;

/// The result for every row in which the operand is not NULL.
fn always(result: bool, operand: &Operand) -> Truth {
    Truth::from(result).only_where(&not_null(operand))
}

/// The rows in which a condition can read the field. A number must be exact, which also rules out
/// PostgreSQL's NaN and text in a number column of SQLite.
pub fn is_readable(field: Field) -> Filter {
    if field.kind != ColumnType::Number {
        return Filter::null(field, false);
    }
    let bound = |operator, limit| {
        let limit = Operand::Constant(Constant::Number(limit));
        Filter::test(Test::Compare(Operand::Field(field), operator, limit))
    };
    all([bound(Operator::Greater, -FIRST_INEXACT), bound(Operator::Less, FIRST_INEXACT)])
}

/// Whether a column of this type could have the text as its value.
fn fits(kind: ColumnType, text: &str) -> bool {
    match kind {
        ColumnType::IntegerId => text.parse::<i128>().is_ok_and(|it| it.to_string() == text),
        ColumnType::Uuid => {
            let is_in_place = |(at, byte): (usize, u8)| match at {
                8 | 13 | 18 | 23 => byte == b'-',
                _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
            };
            text.len() == 36 && text.bytes().enumerate().all(is_in_place)
        }
        _ => true,
    }
}

impl Dialect {
    fn can_store(self, text: &str) -> bool {
        self != Self::PostgreSql || !text.contains('\0')
    }

    /// Whether the operand is one of the values, which are of its type.
    pub(super) fn one_of(self, operand: &Operand, mut values: Vec<Constant>) -> Truth {
        let mut rewrite = |change: &dyn Fn(&str) -> Option<Rc<str>>| {
            let texts = std::mem::take(&mut values).into_iter();
            texts.filter_map(|it| change(it.as_text()?).map(Constant::Text)).collect()
        };
        // Compare the column itself where that is possible, so that its index serves.
        match operand {
            Operand::Trimmed(trimmed) => {
                let Trimmed { text, start, end } = &**trimmed;
                return self.one_of(text, rewrite(&|it| Some([start, it, end].concat().into())));
            }
            Operand::Joined(parts) => {
                let rest = |parts: &[Operand]| match parts {
                    [one] => one.clone(),
                    _ => Operand::Joined(parts.into()),
                };
                if let [first, later @ ..] = &**parts
                    && let Some(start) = first.as_text()
                {
                    let values = rewrite(&|it| it.strip_prefix(start).map(Rc::from));
                    return self.one_of(&rest(later), values);
                }
                if let [earlier @ .., last] = &**parts
                    && let Some(end) = last.as_text()
                {
                    let values = rewrite(&|it| it.strip_suffix(end).map(Rc::from));
                    return self.one_of(&rest(earlier), values);
                }
            }
            _ => {}
        }
        let kind =
            if let Operand::Field(field) = operand { field.kind } else { ColumnType::String };
        values.retain(|it| it.as_text().is_none_or(|it| self.can_store(it) && fits(kind, it)));
        match simplify::one_of(operand, values, true) {
            Filter::Test(test, _) => {
                Truth { yes: Filter::Test(Rc::clone(&test), true), no: Filter::Test(test, false) }
            }
            _ => always(false, operand),
        }
    }

    /// Compares two texts or two numbers, at most one of which is a constant.
    pub(super) fn compare(self, left: &Operand, operator: Operator, right: &Operand) -> Truth {
        match (left, operator, right) {
            (Operand::Constant(_), ..) => self.compare(right, operator.mirrored(), left),
            (_, Operator::NotEqual, _) => !self.compare(left, Operator::Equal, right),
            (_, Operator::Equal, Operand::Constant(value)) => {
                self.one_of(left, vec![value.clone()])
            }
            // No stored text lies between `a` and `a` followed by a NUL and more.
            (_, _, Operand::Constant(Constant::Text(text))) if !self.can_store(text) => {
                let before = text.split('\0').next().unwrap_or_default();
                Test::Compare(left.clone(), operator.past_floor(), Operand::text(before)).into()
            }
            _ => Test::Compare(left.clone(), operator, right.clone()).into(),
        }
    }

    /// The rows in which `timestamp()` can read the field, which is a timestamp or a number.
    pub(super) fn is_time(self, field: Field) -> Filter {
        let (first, last) = Instant::NANOS;
        let bound = |operator, limit| self.compare_time(field, operator, limit).yes;
        let from_first = bound(Operator::GreaterOrEqual, first);
        match (field.kind, self) {
            (ColumnType::Number, _) => all([
                Filter::test(Test::IsWhole(field)),
                from_first,
                bound(Operator::LessOrEqual, last),
            ]),
            // PostgreSQL has `infinity`, and MySQL has `0000-00-00`.
            (_, Self::PostgreSql) => all([from_first, bound(Operator::LessOrEqual, last)]),
            (_, Self::MySql) => from_first,
            // SQLite's date functions also take `now`, or a time with no date.
            (_, Self::Sqlite) => {
                let digit = ANY_CHARACTER;
                let date = vec![digit, digit, digit, digit, b'-', ANY_TEXT];
                Filter::test(Test::Like(Operand::Field(field), date))
            }
        }
    }

    /// Compares the time in a field with a known one, in nanoseconds since 1970.
    pub(super) fn compare_time(self, field: Field, operator: Operator, time: i128) -> Truth {
        use Operator::{Equal, GreaterOrEqual, LessOrEqual, NotEqual};
        let step = match (field.kind, self) {
            (ColumnType::Number, _) => SECOND,
            (_, Self::Sqlite) => 1,
            _ => 1_000,
        };
        let (first, last) = Instant::NANOS;
        let floor = time.min(last).div_euclid(step) * step;
        let (operator, limit) = match operator {
            NotEqual => return !self.compare_time(field, Equal, time),
            Equal => {
                let sides = [GreaterOrEqual, LessOrEqual];
                return Truth::all(sides.map(|side| self.compare_time(field, side, time)));
            }
            _ if time < first && operator.accepts(std::cmp::Ordering::Greater) => {
                (GreaterOrEqual, first)
            }
            _ if time < first => (Operator::Less, first),
            _ if floor < time => (operator.past_floor(), floor),
            _ => (operator, time),
        };
        let limit = match field.kind {
            ColumnType::Number => Constant::number((limit / SECOND) as f64),
            _ => Constant::Time(limit),
        };
        Test::Compare(Operand::Field(field), operator, Operand::Constant(limit)).into()
    }

    /// Whether `text` has `part` in that position. At most one of them is a constant.
    pub(super) fn has(self, position: Position, text: &Operand, part: &Operand) -> Truth {
        if let Some(part) = part.as_text() {
            let any_unless = |edge| (position != edge).then_some(ANY_TEXT);
            let pattern = any_unless(Position::Start).into_iter().chain(part.bytes());
            return self.like(text, pattern.chain(any_unless(Position::End)).collect());
        }
        let Some(known) = text.as_text().filter(|it| !self.can_store(it)) else {
            return Test::Has(position, text.clone(), part.clone()).into();
        };
        let mut pieces = known.split('\0');
        let test = |piece| Truth::from(Test::Has(position, Operand::text(piece), part.clone()));
        match position {
            Position::Start => Truth::any(pieces.next().map(test)),
            Position::End => Truth::any(pieces.next_back().map(test)),
            Position::Anywhere => Truth::any(pieces.map(test)),
        }
    }

    pub(super) fn like(self, text: &Operand, mut pattern: Vec<u8>) -> Truth {
        pattern.dedup_by(|a, b| *a == ANY_TEXT && *b == ANY_TEXT);
        if let Ok(literal) = str::from_utf8(&pattern) {
            return self.one_of(text, vec![Constant::Text(literal.into())]);
        }
        let is_digits = match text {
            Operand::Field(field) => matches!(field.kind, ColumnType::IntegerId | ColumnType::Uuid),
            _ => false,
        };
        let is_foreign =
            |byte: &u8| !matches!(*byte, b'0'..=b'9' | b'a'..=b'f' | b'-' | ANY_CHARACTER..);
        match pattern[..] {
            [ANY_TEXT] => always(true, text),
            [ANY_CHARACTER, ANY_TEXT] if is_digits => always(true, text),
            _ if is_digits && pattern.iter().any(is_foreign) => always(false, text),
            _ if self == Self::PostgreSql && pattern.contains(&0) => always(false, text),
            _ => Test::Like(text.clone(), pattern).into(),
        }
    }

    /// `left + right`. `None` if the database could not work it out.
    pub(super) fn joined(self, left: &Operand, right: &Operand) -> Option<Operand> {
        let parts = |operand: &Operand| match operand {
            Operand::Joined(parts) => parts.to_vec(),
            _ => vec![operand.clone()],
        };
        let parts = [parts(left), parts(right)].concat();
        let can_store = parts.iter().filter_map(Operand::as_text).all(|it| self.can_store(it));
        (can_store && parts.len() <= MAX_JOINED_PARTS).then(|| Operand::Joined(parts.into()))
    }
}

impl Operator {
    /// For an ordering against a limit that a column cannot hold: the operator to use against the
    /// nearest value below that limit.
    fn past_floor(self) -> Self {
        match self {
            Self::Less | Self::LessOrEqual => Self::LessOrEqual,
            _ => Self::Greater,
        }
    }
}
