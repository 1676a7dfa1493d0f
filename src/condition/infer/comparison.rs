//! What inference passes on its way, for checks that judge values and not only types.

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::expr::{Attribute, Expr, Operator};
use crate::condition::function::Function;
use crate::condition::types::{StaticType, TextForm};
use std::borrow::Cow;

/// Each comes with the variable that it is in, if it is not in the condition's own text.
#[derive(Default)]
pub struct Seen<'e> {
    pub terms: Vec<(&'e Expr, Option<&'e str>)>,
    pub comparisons: Vec<(Comparison<'e>, Option<&'e str>)>,
}

/// Something of the request, set against a value that is known at load.
#[derive(Clone)]
pub struct Comparison<'e> {
    pub operand: &'e Expr,
    /// The operand's type. Under [`Test::Holds`], that of its items.
    pub kind: StaticType,
    pub test: Test,
    /// Where the value is written.
    pub source: &'e Expr,
    pub value: &'e Value,
    /// Whether the operand is set against each item or key of the value.
    pub is_each: bool,
    /// Whether the condition has another comparison of the same operand.
    pub is_repeated: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Test {
    /// `==`, `!=`, or the operand `in` a list.
    Equal,
    /// The value `in` the operand.
    Holds,
    /// `operand OPERATOR value`
    Order(Operator),
    /// `operand.function(value)`
    Call(Function),
    /// The value is one part of a text that is looked for in the operand.
    Part,
}

pub fn shown(expr: &Expr) -> String {
    quote(&expr.to_string())
}

impl<'e> Comparison<'e> {
    /// Each single value that the operand is set against.
    pub fn values(&self) -> Box<dyn Iterator<Item = Cow<'e, Value>> + 'e> {
        match self.value {
            Value::List(items) if self.is_each => Box::new(items.iter().map(Cow::Borrowed)),
            Value::Map(map) if self.is_each => {
                Box::new(map.iter().map(|(key, _)| Cow::Owned(key.into())))
            }
            value => Box::new(std::iter::once(Cow::Borrowed(value))),
        }
    }

    /// Whether the two differ at most in their values.
    pub fn is_like(&self, other: &Self) -> bool {
        self.operand == other.operand
            && self.kind == other.kind
            && self.test == other.test
            && self.source == other.source
    }

    /// The value, if it is text that is taken as it is: neither a regex, nor a bound.
    pub fn text(&self) -> Option<&'e str> {
        match self.test {
            Test::Order(_) | Test::Call(Function::Matches | Function::InCidr) => None,
            _ => self.value.as_str(),
        }
    }

    pub fn regex(&self) -> Option<&'e str> {
        self.value.as_str().filter(|_| self.test == Test::Call(Function::Matches))
    }

    /// Whether the value has to be all of the operand's text.
    pub fn is_whole(&self) -> bool {
        matches!(self.test, Test::Equal | Test::Holds)
    }

    /// Whether the operand's text has to start with the value.
    pub fn is_start(&self) -> bool {
        self.is_whole() || self.test == Test::Call(Function::StartsWith)
    }

    /// The attribute that the operand reads, perhaps with a fallback or in another letter case.
    pub fn attribute(&self) -> Option<&'e Attribute> {
        let mut expr = self.operand.inlined();
        while let Expr::Call(
            Function::Optional(_) | Function::LowerAscii | Function::Trim,
            arguments,
        ) = expr
        {
            expr = arguments.first()?.inlined();
        }
        expr.attribute()
    }

    /// The last key of that attribute.
    pub fn name(&self) -> Option<&'e str> {
        self.attribute()?.keys.last().map(String::as_str)
    }

    /// Whether the operand is an IP address, by its type or its name.
    pub fn is_address(&self) -> bool {
        let is_named_so = |name: &str| {
            name == "ip" || name.ends_with("_ip") || name.ends_with("Ip") || name == "remote_addr"
        };
        self.form() == Some(TextForm::Address)
            || (self.test != Test::Holds && self.name().is_some_and(is_named_so))
    }

    pub fn form(&self) -> Option<TextForm> {
        if let StaticType::Text(form) = self.kind { Some(form) } else { None }
    }

    /// The error whose message is the operand, then `what`.
    pub fn error(&self, what: &str, hint: impl Into<String>) -> Option<TextError> {
        Some(TextError::new(format!("{} {what}", shown(self.operand)), hint))
    }

    /// As [`Self::error`], where `what` is followed by the value, and the hint is to write `mended`.
    pub fn mend(&self, what: &str, mended: &str) -> Option<TextError> {
        self.error(
            &format!("{what} {}", quote(self.value.as_str()?)),
            format!("write {}", quote(mended)),
        )
    }
}
