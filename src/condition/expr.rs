//! The expression tree. Evaluating, printing and explaining are passes over it.
//!
//! Trees are equal when they have the same structure, whatever the layout, quotes or redundant
//! brackets of their source. Cloning is cheap, as values are shared.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;
use jiff::SignedDuration;
use jiff::tz::TimeZone;

use super::cidr::Ranges;
use super::function::{Function, OptionalMethod};
use super::instant::Instant;
use super::regex::Matcher;
use crate::base::value::Value;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    Literal(SharedValue),
    Bytes(Vec<u8>),
    /// A constant's name and its value. The value takes part in comparisons, so two trees differ if
    /// a constant that they read differs.
    Constant(Box<str>, SharedValue),
    Variable(Arc<Variable>),
    Folded(Arc<Folded>),
    Attribute(Attribute),
    /// `subject.org.?status`, and how many of its keys come before the first `?`.
    OptionalAttribute(Attribute, usize),
    /// `container[?key]`, or any lookup in an optional container.
    OptionalEntry(Box<[Expr; 2]>),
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

/// A named expression. Every tree that reads it shares this one copy, so a pass that follows
/// variables must visit each only once: written out, a tree can be exponential in size.
pub struct Variable {
    pub name: String,
    pub body: Expr,
    /// A BLAKE3 digest of its name and body, and of the variables and constants that it reads.
    /// Comparing digests takes the place of comparing bodies.
    pub digest: [u8; 32],
    /// Whether an evaluation should keep its value, rather than work it out at each use.
    pub is_costly: bool,
}

impl std::fmt::Debug for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Variable {}

impl Hash for Variable {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

/// The variables that a walk has entered.
pub type Visited<'a> = HashSet<&'a Variable>;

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
    Time(Instant),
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

impl Operator {
    /// The operator that compares in the same way with its operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            other => other,
        }
    }

    /// The comparison that is true where this one is false. `None` for `in` and arithmetic.
    pub fn negated(self) -> Option<Self> {
        Some(match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            _ => return None,
        })
    }

    /// Whether the comparison is true of operands in this order. False for `in` and arithmetic.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
            _ => false,
        }
    }

    pub fn is_comparison(self) -> bool {
        !matches!(
            self,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder
        )
    }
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
        let expr = self.inlined();
        match (expr, expr.precomputed()) {
            (Self::Literal(value) | Self::Constant(_, value), _) => Some(&value.0),
            (_, Some(Precomputed::Value(value))) => Some(value),
            _ => None,
        }
    }

    /// As [`Self::value`], also where the value was compiled into a regex, a set or ranges.
    pub fn written_value(&self) -> Option<&Value> {
        match self.inlined() {
            Self::Folded(folded) if self.value().is_none() => folded.source.written_value(),
            _ => self.value().map(|value| &**value),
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

    /// The expression itself or, for a variable, what it stands for.
    pub fn inlined(&self) -> &Self {
        let mut expr = self;
        while let Self::Variable(variable) = expr {
            expr = &variable.body;
        }
        expr
    }

    /// The attribute that this node reads or tests for.
    pub fn attribute(&self) -> Option<&Attribute> {
        match self {
            Self::Attribute(it) | Self::HasAttribute(it) | Self::OptionalAttribute(it, _) => {
                Some(it)
            }
            _ => None,
        }
    }

    /// Whether it gives an optional value. Loading lets only lookups and [`OptionalMethod`]s
    /// take one.
    pub fn is_optional(&self) -> bool {
        match self.inlined() {
            Self::OptionalAttribute(..) | Self::OptionalEntry(_) => true,
            Self::Call(Function::Optional(OptionalMethod::Or), _) => true,
            Self::Conditional(parts) => parts.last().is_some_and(Self::is_optional),
            _ => false,
        }
    }

    /// The nodes right below this one. A variable and a folded expression have none.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        let mut of_loop = [None; 3];
        let children: &[Self] = match self {
            Self::Select(operand, _)
            | Self::Has(operand, _)
            | Self::Not(operand)
            | Self::Negate(operand) => std::slice::from_ref(operand),
            Self::Index(pair) | Self::OptionalEntry(pair) | Self::Binary(_, pair) => &**pair,
            Self::Conditional(parts) => &**parts,
            Self::List(items) | Self::And(items) | Self::Or(items) | Self::Call(_, items) => items,
            Self::Map(entries) => entries.as_flattened(),
            Self::Loop(each) => {
                of_loop = [Some(&each.range), each.test.as_ref(), each.result.as_ref()];
                &[]
            }
            Self::Literal(_)
            | Self::Bytes(_)
            | Self::Constant(..)
            | Self::Variable(_)
            | Self::Folded(_)
            | Self::HasParam(_)
            | Self::Attribute(_)
            | Self::HasAttribute(_)
            | Self::OptionalAttribute(..)
            | Self::Param(_)
            | Self::Local(..) => &[],
            Self::Action | Self::Tenant | Self::Now => &[],
        };
        children.iter().chain(of_loop.into_iter().flatten())
    }

    /// Visits this node and all below it, parents first, and the body of each variable once.
    /// A folded expression is one node.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        self.walk_unvisited(&mut Visited::default(), visit);
    }

    /// As [`Self::walk`], for one of several trees that may read the same variables.
    pub fn walk_unvisited<'a>(
        &'a self,
        visited: &mut Visited<'a>,
        visit: &mut impl FnMut(&'a Self),
    ) {
        visit(self);
        match self {
            Self::Variable(variable) if visited.insert(variable) => {
                variable.body.walk_unvisited(visited, visit)
            }
            _ => {
                for child in self.children() {
                    child.walk_unvisited(visited, visit);
                }
            }
        }
    }
}
