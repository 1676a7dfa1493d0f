//! The expression tree. Evaluating, printing and explaining are passes over it.
//!
//! Trees are equal when they have the same structure, whatever the layout, quotes or redundant
//! brackets of their source. Cloning is cheap, as values are shared.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::cidr::Ranges;
use super::function::Function;
use super::regex::Matcher;
use crate::base::value::Value;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    Literal(SharedValue),
    Bytes(Vec<u8>),
    /// A constant's name and its value. The value takes part in comparisons, so two trees differ if
    /// a constant that they read differs.
    Constant(Box<str>, SharedValue),
    Folded(Arc<Folded>),
    Attribute(Attribute),
    /// `has(resource.owner)`
    HasAttribute(Attribute),
    Action,
    Tenant,
    Now,
    Param(String),
    /// Always true: loading checks that each of the rule's patterns captures the name.
    HasParam(String),
    /// A loop's variable: the nesting depth of its loop, where the outermost is 0, and its name.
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
    /// `test ? then : otherwise`
    Conditional(Box<[Expr; 3]>),
    Binary(Operator, Box<[Expr; 2]>),
    /// A method's receiver is its first argument.
    Call(Function, Vec<Expr>),
    Loop(Box<Loop>),
}

/// A value in a tree. Unlike a [`Value`] it always equals itself, even where it holds a NaN.
#[derive(Debug, Clone)]
pub struct SharedValue(pub Arc<Value>);

impl PartialEq for SharedValue {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.is_identical(&other.0)
    }
}

impl Eq for SharedValue {}

/// A list or a map may be large, so what it holds is not hashed.
impl Hash for SharedValue {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &*self.0 {
            Value::String(text) => text.hash(state),
            Value::Number(number) => (*number as i64).hash(state),
            other => std::mem::discriminant(other).hash(state),
        }
    }
}

/// An expression of literals and constants, with the work on it that was done at load.
#[derive(Debug)]
pub struct Folded {
    pub source: Expr,
    /// The result depends only on `source`, so equality and hashing ignore it.
    pub result: Precomputed,
}

impl PartialEq for Folded {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Eq for Folded {}

impl Hash for Folded {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.source.hash(state);
    }
}

#[derive(Debug)]
pub enum Precomputed {
    /// A list of literals, or an entry of a constant.
    Value(Arc<Value>),
    Time(Timestamp),
    Duration(SignedDuration),
    Zone(TimeZone),
    Regex(Matcher),
    Ranges(Ranges),
    /// A long list of strings on the right of `in`.
    StringSet(HashSet<String>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Root {
    Subject,
    Resource,
    Environment,
}

/// A root and the keys that lead down from it, as in `resource.owner`. There may be no key.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attribute {
    pub root: Root,
    pub keys: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Loop {
    pub kind: LoopKind,
    pub variable: String,
    pub range: Expr,
    pub test: Option<Expr>,
    /// What `map` makes of each item.
    pub result: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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

impl Attribute {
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
    pub fn literal(value: impl Into<Value>) -> Self {
        Self::Literal(SharedValue(Arc::new(value.into())))
    }

    pub fn folded(source: Self, result: Precomputed) -> Self {
        Self::Folded(Arc::new(Folded { source, result }))
    }

    /// The value, if it is plain data that is known at load.
    pub fn value(&self) -> Option<&Arc<Value>> {
        match (self, self.precomputed()) {
            (Self::Literal(value) | Self::Constant(_, value), _) => Some(&value.0),
            (_, Some(Precomputed::Value(value))) => Some(value),
            _ => None,
        }
    }

    pub fn precomputed(&self) -> Option<&Precomputed> {
        if let Self::Folded(folded) = self { Some(&folded.result) } else { None }
    }

    /// The terms that `&&` joins, or else the whole expression.
    pub fn conjuncts(&self) -> &[Self] {
        if let Self::And(terms) = self { terms } else { std::slice::from_ref(self) }
    }

    /// The terms that `||` joins, or else the whole expression.
    pub fn disjuncts(&self) -> &[Self] {
        if let Self::Or(terms) = self { terms } else { std::slice::from_ref(self) }
    }

    /// Visits this node and all below it, parents first. A folded expression is one node.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        let children: &[Self] = match self {
            Self::Select(operand, _)
            | Self::Has(operand, _)
            | Self::Not(operand)
            | Self::Negate(operand) => std::slice::from_ref(operand),
            Self::Index(pair) | Self::Binary(_, pair) => &**pair,
            Self::Conditional(parts) => &**parts,
            Self::List(items) | Self::And(items) | Self::Or(items) | Self::Call(_, items) => items,
            Self::Map(entries) => entries.as_flattened(),
            Self::Loop(each) => {
                let parts = [Some(&each.range), each.test.as_ref(), each.result.as_ref()];
                return parts.into_iter().flatten().for_each(|part| part.walk(visit));
            }
            Self::Literal(_)
            | Self::Bytes(_)
            | Self::Constant(..)
            | Self::Folded(_)
            | Self::HasParam(_)
            | Self::Attribute(_)
            | Self::HasAttribute(_)
            | Self::Param(_)
            | Self::Local(..) => &[],
            Self::Action | Self::Tenant | Self::Now => &[],
        };
        children.iter().for_each(|child| child.walk(visit));
    }
}
