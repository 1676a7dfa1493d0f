//! The value of an expression that reads the row.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use crate::base::value::Attributes;
use crate::condition::error::{EvalError, Type};
use crate::condition::eval::value::ValueRef;
use crate::plan::compare::is_readable;
use crate::plan::filter::{Constant, Field, Filter, Gap, Operand, Storage, Test};
use crate::plan::request::ColumnType;
use crate::plan::simplify::{all, any};
use crate::plan::truth::Truth;

#[derive(Clone)]
pub enum Term<'a> {
    Known(ValueRef<'a>),
    /// An optional without a value.
    Absent,
    /// Text or a number that the database works out.
    Operand(Operand),
    /// A timestamp column as conditions see it: as text, in a spelling that the app chooses.
    TimeText(Field),
    /// The time in a field, plus these nanoseconds.
    Time(Field, i128),
    /// The time from a known one until that in a field, or the reverse.
    Span {
        field: Field,
        known: i128,
        is_reversed: bool,
    },
    /// The time in the first field less that in the second, plus these nanoseconds.
    Between([Field; 2], i128),
    /// The size of something of which SQL can only say whether it is empty.
    Length {
        is_empty: Truth,
    },
    List(Field),
    /// A list literal.
    Items(Rc<[Term<'a>]>),
    Roles,
    /// The resource, or an attribute with columns inside it: its dotted name, and the values that
    /// the request has inside it.
    Nested(Rc<str>, Option<&'a Attributes>),
    Gap(Rc<Gap>),
}

/// Each value that an expression can have, with the rows for which it has it. For a row that passes
/// none of the filters, the expression fails.
pub type Cases<'a> = SmallVec<[(Filter, Term<'a>); 2]>;

impl<'a> Term<'a> {
    pub fn for_every_row(self) -> Cases<'a> {
        smallvec![(Filter::TRUE, self)]
    }

    /// `None` if it has no type, or if that is not known.
    pub fn kind(&self) -> Option<Type> {
        Some(match self {
            Self::Known(value) => value.kind(),
            Self::Operand(Operand::Size(_)) | Self::Length { .. } => Type::Number,
            Self::Operand(Operand::Field(it)) if it.kind == ColumnType::Number => Type::Number,
            Self::Operand(_) | Self::TimeText(_) => Type::String,
            Self::Time(..) => Type::Timestamp,
            Self::Span { .. } | Self::Between(..) => Type::Duration,
            Self::List(_) | Self::Items(_) | Self::Roles => Type::List,
            Self::Nested(..) => Type::Map,
            Self::Absent | Self::Gap(_) => return None,
        })
    }

    pub fn as_known(&self) -> Option<&ValueRef<'a>> {
        if let Self::Known(value) = self { Some(value) } else { None }
    }

    pub fn as_operand(&self) -> Option<Operand> {
        match self {
            Self::Operand(operand) => Some(operand.clone()),
            _ => constant(self.as_known()?).map(Operand::Constant),
        }
    }
}

/// Of text or a number.
pub fn constant(value: &ValueRef<'_>) -> Option<Constant> {
    match value {
        ValueRef::Number(number) => Some(Constant::number(*number)),
        text => text.text().ok().map(|text| Constant::Text(text.into())),
    }
}

pub fn known<'a>(result: Result<ValueRef<'a>, EvalError>) -> Cases<'a> {
    result.map(|value| Term::Known(value).for_every_row()).unwrap_or_default()
}

/// The value of a column or an item, for the rows in which it is not NULL.
pub fn of_field<'a>(field: Field) -> Cases<'a> {
    let is = |flag| Filter::test(Test::In(Operand::Field(field), vec![Constant::Bool(flag)]));
    smallvec![match (field.storage, field.kind) {
        (Storage::Array | Storage::Related, _) => (Filter::null(field, false), Term::List(field)),
        (_, ColumnType::Boolean) => return of_truth(Truth { yes: is(true), no: is(false) }),
        (_, ColumnType::Timestamp) => (is_readable(field), Term::TimeText(field)),
        _ => (is_readable(field), Term::Operand(Operand::Field(field))),
    }]
}

pub fn of_truth<'a>(Truth { yes, no }: Truth) -> Cases<'a> {
    let cases = [(yes, true), (no, false)].into_iter().filter(|(rows, _)| !rows.is(false));
    cases.map(|(rows, result)| (rows, Term::Known(ValueRef::Bool(result)))).collect()
}

/// Anything but a boolean fails.
pub fn to_truth(cases: &Cases<'_>) -> Truth {
    let rows_for = |wanted| {
        any(cases.iter().filter_map(|(rows, term)| match term {
            Term::Known(ValueRef::Bool(result)) => (*result == wanted).then(|| rows.clone()),
            Term::Gap(gap) => Some(all([rows.clone(), Filter::Gap(Rc::clone(gap))])),
            _ => None,
        }))
    };
    Truth { yes: rows_for(true), no: rows_for(false) }
}
