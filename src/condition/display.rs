//! A compiled condition back to CEL, in one spelling whatever the author's layout.

use std::fmt::{self, Display, Formatter};

use cel::common::ast::operators as parsed;

use super::compile::is_identifier;
use super::expr::{Expr, Fact, Loop, LoopKind, Operator};
use super::functions::Style;

pub struct Spelling {
    pub operator: Operator,
    /// The parser's name for it.
    pub parsed: &'static str,
    typed: &'static str,
    binding: u8,
}

const fn spelling(
    operator: Operator,
    parsed: &'static str,
    typed: &'static str,
    binding: u8,
) -> Spelling {
    Spelling { operator, parsed, typed, binding }
}

pub static OPERATORS: [Spelling; 12] = [
    spelling(Operator::Equal, parsed::EQUALS, "==", 3),
    spelling(Operator::NotEqual, parsed::NOT_EQUALS, "!=", 3),
    spelling(Operator::Less, parsed::LESS, "<", 3),
    spelling(Operator::LessOrEqual, parsed::LESS_EQUALS, "<=", 3),
    spelling(Operator::Greater, parsed::GREATER, ">", 3),
    spelling(Operator::GreaterOrEqual, parsed::GREATER_EQUALS, ">=", 3),
    spelling(Operator::In, parsed::IN, "in", 3),
    spelling(Operator::Add, parsed::ADD, "+", 4),
    spelling(Operator::Subtract, parsed::SUBSTRACT, "-", 4),
    spelling(Operator::Multiply, parsed::MULTIPLY, "*", 5),
    spelling(Operator::Divide, parsed::DIVIDE, "/", 5),
    spelling(Operator::Remainder, parsed::MODULO, "%", 5),
];

const UNARY: u8 = 6;
const MEMBER: u8 = 7;

fn spelling_of(operator: Operator) -> (&'static str, u8) {
    OPERATORS
        .iter()
        .find(|entry| entry.operator == operator)
        .map_or(("", 0), |entry| (entry.typed, entry.binding))
}

/// The expression, in parentheses if it binds less tightly than its place needs.
fn operand(expr: &Expr, needed: u8) -> impl Display {
    let binding = match expr {
        Expr::Choose(_) => 0,
        Expr::Or(_) => 1,
        Expr::And(_) => 2,
        Expr::Binary(operator, _) => spelling_of(*operator).1,
        Expr::Not(_) | Expr::Negate(_) => UNARY,
        _ => MEMBER,
    };
    fmt::from_fn(move |f| if binding < needed { write!(f, "({expr})") } else { expr.fmt(f) })
}

fn joined<'a>(items: &'a [Expr], separator: &'a str, needed: u8) -> impl Display {
    fmt::from_fn(move |f| {
        let separators = std::iter::once("").chain(std::iter::repeat(separator));
        separators
            .zip(items)
            .try_for_each(|(separator, item)| write!(f, "{separator}{}", operand(item, needed)))
    })
}

fn member(key: &str) -> impl Display {
    fmt::from_fn(
        move |f| if is_identifier(key) { write!(f, ".{key}") } else { write!(f, "[{key:?}]") },
    )
}

impl Display for Fact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.root.name())?;
        self.keys.iter().try_for_each(|key| member(key).fmt(f))
    }
}

impl Display for Loop {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let keeps_items = matches!(&self.result, Some(Expr::Local(_, name)) if *name == self.variable)
            && self.test.is_some();
        let name = match self.kind {
            LoopKind::All => "all",
            LoopKind::Exists => "exists",
            LoopKind::ExistsOne => "exists_one",
            LoopKind::Collect if keeps_items => "filter",
            LoopKind::Collect => "map",
        };
        write!(f, "{}.{name}({}", operand(&self.range, MEMBER), self.variable)?;
        let result = self.result.iter().filter(|_| !keeps_items);
        self.test.iter().chain(result).try_for_each(|part| write!(f, ", {part}"))?;
        f.write_str(")")
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Known(known) => f.write_str(&known.shown),
            Self::Fact(fact) => fact.fmt(f),
            Self::Present(fact) => write!(f, "has({fact})"),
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
            Self::Choose(parts) => {
                let [test, then, otherwise] = &**parts;
                write!(f, "{} ? {} : {otherwise}", operand(test, 1), operand(then, 1))
            }
            Self::Binary(operator, pair) => {
                let ((typed, binding), [left, right]) = (spelling_of(*operator), &**pair);
                write!(f, "{} {typed} {}", operand(left, binding), operand(right, binding + 1))
            }
            Self::Call(function, arguments) => {
                let signature = function.signature().ok_or(fmt::Error)?;
                let is_method = signature.style == Style::Method
                    || (signature.style == Style::Either && arguments.len() > 1);
                match arguments.split_first().filter(|_| is_method) {
                    Some((receiver, rest)) => write!(
                        f,
                        "{}.{}({})",
                        operand(receiver, MEMBER),
                        signature.name,
                        joined(rest, ", ", 0)
                    ),
                    None => write!(f, "{}({})", signature.name, joined(arguments, ", ", 0)),
                }
            }
            Self::Loop(each) => each.fmt(f),
        }
    }
}
