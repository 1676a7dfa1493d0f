//! Printing a tree as CEL, in one layout whatever the author's was.

use std::fmt::{self, Display, Formatter};

use super::expr::{Attribute, Expr, Loop, LoopKind, Operator};
use super::function::CallStyle;
use super::syntax::{OPERATORS, is_identifier};

const UNARY: u8 = 6;
const MEMBER: u8 = 7;

/// The operator as it is typed, and its precedence.
fn spelling_of(operator: Operator) -> (&'static str, u8) {
    OPERATORS
        .iter()
        .find(|entry| entry.operator == operator)
        .map_or(("", 0), |entry| (entry.typed, entry.precedence))
}

/// The expression, in parentheses if its precedence is lower than `needed`.
fn operand(expr: &Expr, needed: u8) -> impl Display {
    let precedence = match expr {
        Expr::Conditional(_) => 0,
        Expr::Or(_) => 1,
        Expr::And(_) => 2,
        Expr::Binary(operator, _) => spelling_of(*operator).1,
        Expr::Not(_) | Expr::Negate(_) => UNARY,
        _ => MEMBER,
    };
    fmt::from_fn(move |f| if precedence < needed { write!(f, "({expr})") } else { expr.fmt(f) })
}

fn joined<'a>(items: &'a [Expr], separator: &'a str, needed: u8) -> impl Display {
    fmt::from_fn(move |f| {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                f.write_str(separator)?;
            }
            write!(f, "{}", operand(item, needed))?;
        }
        Ok(())
    })
}

fn member(key: &str) -> impl Display {
    fmt::from_fn(
        move |f| if is_identifier(key) { write!(f, ".{key}") } else { write!(f, "[{key:?}]") },
    )
}

impl Display for Attribute {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.root.name())?;
        for key in &self.keys {
            member(key).fmt(f)?;
        }
        Ok(())
    }
}

impl Display for Loop {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let gives_item =
            matches!(&self.result, Some(Expr::Local(_, name)) if *name == self.variable);
        let keeps_items = gives_item && self.test.is_some();
        let name = match self.kind {
            LoopKind::All => "all",
            LoopKind::Exists => "exists",
            LoopKind::ExistsOne => "exists_one",
            LoopKind::Collect if keeps_items => "filter",
            LoopKind::Collect => "map",
        };
        write!(f, "{}.{name}({}", operand(&self.range, MEMBER), self.variable)?;
        if let Some(test) = &self.test {
            write!(f, ", {test}")?;
        }
        if !keeps_items && let Some(result) = &self.result {
            write!(f, ", {result}")?;
        }
        f.write_str(")")
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value) => value.0.fmt(f),
            Self::Bytes(bytes) => write!(f, "b\"{}\"", bytes.escape_ascii()),
            Self::Constant(name, _) => f.write_str(name),
            Self::Variable(variable) => f.write_str(&variable.name),
            Self::Folded(folded) => folded.source.fmt(f),
            Self::OptionalAttribute(attribute, required) => {
                f.write_str(attribute.root.name())?;
                for (depth, key) in attribute.keys.iter().enumerate() {
                    if depth < *required {
                        member(key).fmt(f)?;
                    } else if is_identifier(key) {
                        write!(f, ".?{key}")?;
                    } else {
                        write!(f, "[?{key:?}]")?;
                    }
                }
                Ok(())
            }
            Self::OptionalEntry(pair) => {
                let [container, key] = &**pair;
                write!(f, "{}[?{key}]", operand(container, MEMBER))
            }
            Self::HasParam(name) => write!(f, "has(params{})", member(name)),
            Self::Attribute(attribute) => attribute.fmt(f),
            Self::HasAttribute(attribute) => write!(f, "has({attribute})"),
            Self::Action => f.write_str("action"),
            Self::Tenant => f.write_str("tenant"),
            Self::Now => f.write_str("now"),
            Self::Param(name) => write!(f, "params{}", member(name)),
            Self::Local(_, name) => f.write_str(name),
            Self::Select(map, key) => write!(f, "{}{}", operand(map, MEMBER), member(key)),
            Self::Has(map, key) => write!(f, "has({}{})", operand(map, MEMBER), member(key)),
            Self::Index(pair) => {
                let [container, key] = &**pair;
                write!(f, "{}[{key}]", operand(container, MEMBER))
            }
            Self::List(items) => write!(f, "[{}]", joined(items, ", ", 0)),
            Self::Map(entries) => {
                let entries: Vec<_> =
                    entries.iter().map(|entry| joined(entry, ": ", 1).to_string()).collect();
                write!(f, "{{{}}}", entries.join(", "))
            }
            Self::Not(inner) => write!(f, "!{}", operand(inner, MEMBER)),
            Self::Negate(inner) => write!(f, "-{}", operand(inner, MEMBER)),
            Self::And(terms) => joined(terms, " && ", 3).fmt(f),
            Self::Or(terms) => joined(terms, " || ", 2).fmt(f),
            Self::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                write!(f, "{} ? {} : {otherwise}", operand(test, 1), operand(then, 1))
            }
            Self::Binary(operator, pair) => {
                let (typed, precedence) = spelling_of(*operator);
                let [left, right] = &**pair;
                write!(
                    f,
                    "{} {typed} {}",
                    operand(left, precedence),
                    operand(right, precedence + 1)
                )
            }
            Self::Call(function, arguments) => {
                let signature = function.signature().ok_or(fmt::Error)?;
                let is_method = signature.style == CallStyle::Method
                    || (signature.style == CallStyle::Either && arguments.len() > 1);
                match arguments.as_slice() {
                    [receiver, rest @ ..] if is_method => write!(
                        f,
                        "{}.{}({})",
                        operand(receiver, MEMBER),
                        signature.name,
                        joined(rest, ", ", 0)
                    ),
                    _ => write!(f, "{}({})", signature.name, joined(arguments, ", ", 0)),
                }
            }
            Self::Loop(each) => each.fmt(f),
        }
    }
}
