//! What remains of a policy once all but the row is known: a formula over the row's columns.
//!
//! A filter has no `NOT`. A test is negated on the spot, and a NULL passes neither it nor its
//! negation. So no failure can be turned into a match, and SQL's NULL is as good as false.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::request::ColumnType;
use crate::condition::expr::Operator;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Filter {
    Constant(bool),
    /// The test has this result.
    Test(Rc<Test>, bool),
    Group(Rc<Group>),
    Items(Rc<Items>),
    /// It is not known which rows pass.
    Gap(Rc<Gap>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantifier {
    All,
    Any,
}

/// All of the terms hold, or any of them. There are at least two.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Group {
    pub size: usize,
    pub quantifier: Quantifier,
    pub terms: Vec<Filter>,
}

/// The list is not NULL, and `test` holds for all of its items, or for any of them.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Items {
    pub quantifier: Quantifier,
    pub list: Field,
    /// How many other [`Items`] are around this one.
    pub level: u8,
    pub test: Filter,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Gap {
    /// The request does not say whether rows have this attribute, or `id`, or `roles`.
    Forgotten(String),
    Untranslatable {
        rule_id: String,
        term: String,
    },
    TooLarge,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Test {
    IsNull(Field),
    /// The values are sorted and distinct, and there is at least one.
    In(Operand, Vec<Constant>),
    /// The operands are of one type. Only the right one may be a constant.
    Compare(Operand, Operator, Operand),
    /// The first text has the second one in this position.
    Has(Position, Operand, Operand),
    /// The pattern is UTF-8 with the wildcards [`ANY_TEXT`] and [`ANY_CHARACTER`].
    Like(Operand, Vec<u8>),
    IsWhole(Field),
    /// Compares the time in the first field, less that in the second, with these nanoseconds.
    Apart([Field; 2], Operator, i128),
}

pub const ANY_TEXT: u8 = crate::pattern::STAR;
pub const ANY_CHARACTER: u8 = crate::pattern::PARAM;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    Start,
    End,
    Anywhere,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Operand {
    Constant(Constant),
    Field(Field),
    /// The number of items in a list.
    Size(Field),
    /// Texts, one after another.
    Joined(Rc<[Operand]>),
    Trimmed(Rc<Trimmed>),
}

/// A text without the start and the end that it is known to have.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Trimmed {
    pub text: Operand,
    pub start: String,
    pub end: String,
}

/// A column, or an item of one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Field {
    /// Its position among the request's columns.
    pub column: u16,
    /// For a list, the type of its items.
    pub kind: ColumnType,
    pub storage: Storage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Storage {
    Scalar,
    /// A list in one column.
    Array,
    /// A list in the rows of another table. It may be empty, and is never NULL.
    Related,
    /// The current item of the [`Items`] at this level.
    Item(u8),
}

#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Constant {
    Bool(bool),
    /// Never NaN or -0.
    Number(f64),
    Text(Rc<str>),
    /// Nanoseconds since 1970.
    Time(i128),
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Bool(flag) => flag.hash(state),
            Self::Number(number) => number.to_bits().hash(state),
            Self::Text(text) => text.hash(state),
            Self::Time(time) => time.hash(state),
        }
    }
}

impl Constant {
    pub fn number(number: f64) -> Self {
        Self::Number(number + 0.0)
    }

    pub fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl Field {
    pub fn item(self, level: u8) -> Self {
        Self { storage: Storage::Item(level), ..self }
    }
}

impl Quantifier {
    pub fn opposite(self) -> Self {
        if self == Self::All { Self::Any } else { Self::All }
    }
}

impl Operand {
    pub fn text(text: &str) -> Self {
        Self::Constant(Constant::Text(text.into()))
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Constant(constant) = self { constant.as_text() } else { None }
    }

    /// The length of the known texts in it.
    pub fn known_bytes(&self) -> usize {
        match self {
            Self::Joined(parts) => parts.iter().map(Self::known_bytes).sum(),
            Self::Trimmed(it) => it.start.len() + it.text.known_bytes() + it.end.len(),
            _ => self.as_text().map_or(0, str::len),
        }
    }

    /// Whether `accepts` is true of a field that it reads. If that field is NULL, so is the operand.
    pub fn reads(&self, accepts: &mut dyn FnMut(Field) -> bool) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Field(field) | Self::Size(field) => accepts(*field),
            Self::Joined(parts) => parts.iter().any(|part| part.reads(accepts)),
            Self::Trimmed(trimmed) => trimmed.text.reads(accepts),
        }
    }
}

impl Test {
    pub fn reads(&self, accepts: &mut dyn FnMut(Field) -> bool) -> bool {
        match self {
            Self::IsNull(field) | Self::IsWhole(field) => accepts(*field),
            Self::Apart([a, b], ..) => accepts(*a) || accepts(*b),
            Self::In(operand, _) | Self::Like(operand, _) => operand.reads(accepts),
            Self::Compare(left, _, right) | Self::Has(_, left, right) => {
                left.reads(accepts) || right.reads(accepts)
            }
        }
    }
}

impl Filter {
    pub const TRUE: Self = Self::Constant(true);
    pub const FALSE: Self = Self::Constant(false);

    pub fn test(test: Test) -> Self {
        Self::Test(Rc::new(test), true)
    }

    /// That the field is NULL, or that it is not.
    pub fn null(field: Field, is_null: bool) -> Self {
        match field.storage {
            Storage::Related => Self::Constant(!is_null),
            _ => Self::Test(Rc::new(Test::IsNull(field)), is_null),
        }
    }

    pub fn is(&self, constant: bool) -> bool {
        matches!(self, Self::Constant(it) if *it == constant)
    }

    pub fn as_test(&self) -> Option<(&Test, bool)> {
        if let Self::Test(test, result) = self { Some((test, *result)) } else { None }
    }

    /// The terms that the quantifier joins, or else the whole filter.
    pub fn terms(&self, quantifier: Quantifier) -> &[Self] {
        match self {
            Self::Group(group) if group.quantifier == quantifier => &group.terms,
            _ => std::slice::from_ref(self),
        }
    }

    /// How many tests and listed values it has when it is written out.
    pub fn size(&self) -> usize {
        match self {
            Self::Group(group) => group.size,
            Self::Items(items) => 1 + items.test.size(),
            Self::Test(test, _) if let Test::In(_, values) = &**test => values.len(),
            _ => 1,
        }
    }

    /// The first thing that `pick` finds in this filter or in any part of it.
    pub fn find<'f, T>(&'f self, pick: &mut impl FnMut(&'f Self) -> Option<T>) -> Option<T> {
        pick(self).or_else(|| match self {
            Self::Group(group) => group.terms.iter().find_map(|term| term.find(pick)),
            Self::Items(items) => items.test.find(pick),
            _ => None,
        })
    }

    pub fn find_gap(&self, accepts: impl Fn(&Gap) -> bool) -> Option<&Gap> {
        self.find(&mut |part| match part {
            Self::Gap(gap) if accepts(gap) => Some(&**gap),
            _ => None,
        })
    }

    /// Whether it reads a field that `accepts` is true of.
    pub fn reads(&self, mut accepts: impl FnMut(Field) -> bool) -> bool {
        let mut reads = |part: &Self| match part {
            Self::Test(test, _) => test.reads(&mut accepts),
            Self::Items(items) => accepts(items.list),
            _ => false,
        };
        self.find(&mut |part| reads(part).then_some(part)).is_some()
    }

    /// Whether no row passes in which the field is NULL.
    pub fn requires(&self, field: Field) -> bool {
        match self {
            Self::Test(test, result) => {
                !(matches!(**test, Test::IsNull(_)) && *result) && test.reads(&mut |it| it == field)
            }
            Self::Group(group) => match group.quantifier {
                Quantifier::All => group.terms.iter().any(|term| term.requires(field)),
                Quantifier::Any => group.terms.iter().all(|term| term.requires(field)),
            },
            Self::Items(items) => {
                items.list == field
                    || (items.quantifier == Quantifier::Any
                        && field.storage == Storage::Scalar
                        && items.test.requires(field))
            }
            Self::Constant(_) | Self::Gap(_) => false,
        }
    }
}
