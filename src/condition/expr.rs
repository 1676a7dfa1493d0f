//! The compiled form of a condition.

use std::sync::Arc;

use foldhash::HashSet;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::cidr::Ranges;
use super::functions::Function;
use super::regex::Matcher;
use crate::base::value::Value;

#[derive(Debug)]
pub enum Expr {
    Known(Box<Known>),
    Fact(Fact),
    /// `has` of a fact.
    Present(Fact),
    Action,
    Tenant,
    Now,
    Param(String),
    /// A loop's variable, counted from the outermost loop.
    Local(usize, String),
    Select(Box<Expr>, String),
    Has(Box<Expr>, String),
    Index(Box<[Expr; 2]>),
    List(Vec<Expr>),
    Map(Vec<[Expr; 2]>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Choose(Box<[Expr; 3]>),
    Binary(Operator, Box<[Expr; 2]>),
    /// A method's receiver is its first argument.
    Call(Function, Vec<Expr>),
    Loop(Box<Loop>),
}

/// A literal or a constant, or what was made of one at load.
#[derive(Debug)]
pub struct Known {
    /// How it reads in the condition.
    pub shown: String,
    pub literal: Literal,
}

#[derive(Debug, Clone)]
pub enum Literal {
    Value(Arc<Value>),
    Bytes(Vec<u8>),
    Time(Timestamp),
    Duration(SignedDuration),
    Zone(TimeZone),
    Regex(Arc<Matcher>),
    Ranges(Arc<Ranges>),
    /// A long list of strings on the right of `in`.
    Texts(Arc<HashSet<String>>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Root {
    Subject,
    Resource,
    Environment,
}

/// A root and the keys that lead down from it, as in `resource.owner`. There may be no key.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact {
    pub root: Root,
    pub keys: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Debug)]
pub struct Loop {
    pub kind: LoopKind,
    pub variable: String,
    pub range: Expr,
    pub test: Option<Expr>,
    /// What `map` makes of each item.
    pub result: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoopKind {
    All,
    Exists,
    ExistsOne,
    /// `filter` and `map`.
    Collect,
}

impl Root {
    pub const ALL: [Self; 3] = [Self::Subject, Self::Resource, Self::Environment];

    pub fn name(self) -> &'static str {
        match self {
            Self::Subject => "subject",
            Self::Resource => "resource",
            Self::Environment => "environment",
        }
    }
}

impl Fact {
    /// The dotted name down to the key at `depth`.
    pub fn name_to(&self, depth: usize) -> String {
        let keys = self.keys.iter().take(depth.saturating_add(1));
        keys.fold(self.root.name().to_owned(), |name, key| name + "." + key)
    }

    pub fn name(&self) -> String {
        self.name_to(usize::MAX)
    }
}

impl Expr {
    pub fn known(shown: String, literal: Literal) -> Self {
        Self::Known(Box::new(Known { shown, literal }))
    }

    /// The value of a literal or a constant.
    pub fn value(&self) -> Option<&Arc<Value>> {
        match self {
            Self::Known(known) => match &known.literal {
                Literal::Value(value) => Some(value),
                _ => None,
            },
            _ => None,
        }
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        let children: &[Self] = match self {
            Self::Select(operand, _)
            | Self::Has(operand, _)
            | Self::Not(operand)
            | Self::Negate(operand) => std::slice::from_ref(operand),
            Self::Index(pair) | Self::Binary(_, pair) => &**pair,
            Self::Choose(parts) => &**parts,
            Self::List(items) | Self::And(items) | Self::Or(items) | Self::Call(_, items) => items,
            Self::Map(entries) => entries.as_flattened(),
            Self::Loop(each) => {
                let parts = [Some(&each.range), each.test.as_ref(), each.result.as_ref()];
                return parts.into_iter().flatten().for_each(|part| part.walk(visit));
            }
            Self::Known(_)
            | Self::Fact(_)
            | Self::Present(_)
            | Self::Param(_)
            | Self::Local(..) => &[],
            Self::Action | Self::Tenant | Self::Now => &[],
        };
        children.iter().for_each(|child| child.walk(visit));
    }
}
