//! What a condition requires of a request, so that an index can pass over rules without evaluating
//! them.
//!
//! `resource.project == "p1" && subject.level > 2` requires that `resource.project` is `"p1"`. If
//! the project is any other string, the condition is false, whatever its other terms give. If the
//! project is absent or is not a string, nothing follows, and the condition must be evaluated.

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::error::Type;
use super::eval::Evaluator;
use super::eval::value::{Map, ValueRef};
use super::expr::{Attribute, Expr, Loop, LoopKind, Operator, Root, Variable};
use super::function::Function;
use super::scope::Scope;
use crate::base::budget::Budget;
use crate::base::value::Value;

/// Past these, further requirements are not worked out. That costs speed, and changes no answer.
const MAX_REQUIREMENTS: usize = 16;
const MAX_ALTERNATIVES: usize = 256;

/// What a condition compares with known values: an attribute, or an expression of attributes.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Operand {
    expr: Expr,
    part: Part,
    /// The type of the values that it is compared with.
    kind: Type,
    pub reads_resource: bool,
}

/// Which part of an operand is compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Whole,
    /// Each item of a list, as in `sets.intersects(subject.groups, ["a"])`.
    Items,
    /// Each item of a list or key of a map, as in `"a" in subject.groups`.
    ItemsOrKeys,
}

/// The condition is false unless the operand has one of the values.
#[derive(Clone)]
pub struct Requirement<'a> {
    /// Its position in [`Requirements::operands`].
    pub operand: usize,
    /// Each is one value, a list of values, or a map whose keys are the values.
    pub alternatives: SmallVec<[&'a Value; 1]>,
}

/// Works out the requirements of a policy's conditions, visiting each variable and list only once.
#[derive(Default)]
pub struct Requirements<'a> {
    pub operands: Vec<Operand>,
    positions: HashMap<(&'a Expr, Part, Type), Option<usize>>,
    of_variables: HashMap<(&'a Variable, bool), Vec<Requirement<'a>>>,
    item_types: HashMap<*const Value, Option<Type>>,
}

impl<'a> Requirements<'a> {
    pub fn of(&mut self, condition: &'a Expr) -> Vec<Requirement<'a>> {
        self.for_result(condition, true)
    }

    /// If one of these is not met, `expr` gives the opposite of `wanted`, and does not fail.
    fn for_result(&mut self, expr: &'a Expr, wanted: bool) -> Vec<Requirement<'a>> {
        match (expr, wanted) {
            (Expr::Variable(variable), _) => {
                if let Some(known) = self.of_variables.get(&(&**variable, wanted)) {
                    return known.clone();
                }
                let found = self.for_result(&variable.body, wanted);
                self.of_variables.insert((variable, wanted), found.clone());
                found
            }
            (Expr::Not(inner), _) => self.for_result(inner, !wanted),
            (Expr::And(terms), true) | (Expr::Or(terms), false) => {
                let each = terms.iter().flat_map(|term| self.for_result(term, wanted));
                each.take(MAX_REQUIREMENTS).collect()
            }
            (Expr::Or(terms), true) | (Expr::And(terms), false) => {
                let each = terms.iter().map(|term| self.for_result(term, wanted));
                each.reduce(either).unwrap_or_default()
            }
            (Expr::Loop(each), true) if each.kind == LoopKind::Exists => self.of_exists(each),
            _ => self.of_comparison(expr, wanted).into_iter().collect(),
        }
    }

    fn of_comparison(&mut self, expr: &'a Expr, wanted: bool) -> Option<Requirement<'a>> {
        let known_side = |[left, right]: &'a [Expr; 2]| {
            right
                .written_value()
                .map(|it| (left, it))
                .or(left.written_value().map(|it| (right, it)))
        };
        let (operand, part, values, kind) = match (expr, wanted) {
            (Expr::Binary(Operator::Equal, pair), true)
            | (Expr::Binary(Operator::NotEqual, pair), false) => {
                let (operand, value) = known_side(pair)?;
                (operand, Part::Whole, value, scalar_type(value)?)
            }
            (Expr::Binary(Operator::In, pair), true) => match known_side(pair)? {
                (item, values) if pair.first().is_some_and(|left| std::ptr::eq(item, left)) => {
                    (item, Part::Whole, values, self.item_type(values)?)
                }
                (list, value) => (list, Part::ItemsOrKeys, value, scalar_type(value)?),
            },
            (Expr::Call(Function::SetsIntersects, arguments), true) => {
                let (list, values) = known_side(arguments.as_array()?)?;
                let kind = self.item_type(values).filter(|_| matches!(values, Value::List(_)))?;
                (list, Part::Items, values, kind)
            }
            _ => return None,
        };
        let operand = self.position(operand, part, kind)?;
        Some(Requirement { operand, alternatives: smallvec![values] })
    }

    /// `subject.groups.exists(g, g == "a")` requires of some item what its test requires of `g`.
    fn of_exists(&mut self, each: &'a Loop) -> Vec<Requirement<'a>> {
        let of_test = each.test.as_ref().map(|test| self.for_result(test, true));
        let of_range = |Requirement { operand, alternatives }| {
            let Operand { expr, part, kind, .. } = self.operands.get(operand)?;
            let is_item = matches!(expr, Expr::Local(_, name) if *name == each.variable);
            if !is_item || *part != Part::Whole {
                return None;
            }
            let operand = self.position(&each.range, Part::ItemsOrKeys, *kind)?;
            Some(Requirement { operand, alternatives })
        };
        of_test.into_iter().flatten().filter_map(of_range).collect()
    }

    /// The one type of a list's items or a map's keys. Comparing with a list of mixed types fails.
    fn item_type(&mut self, values: &Value) -> Option<Type> {
        *self.item_types.entry(values).or_insert_with(|| match values {
            Value::Map(_) => Some(Type::String),
            Value::List(items) => {
                let first = scalar_type(items.first()?);
                first.filter(|_| items.iter().all(|item| scalar_type(item) == first))
            }
            _ => None,
        })
    }

    /// `None` for an expression whose value differs from rule to rule, as `params` do.
    fn position(&mut self, expr: &'a Expr, part: Part, kind: Type) -> Option<usize> {
        let expr = expr.inlined();
        *self.positions.entry((expr, part, kind)).or_insert_with(|| {
            let mut is_shared = true;
            let mut reads_resource = false;
            expr.walk(&mut |node| {
                is_shared &= !matches!(node, Expr::Param(_));
                reads_resource |= node.attribute().is_some_and(|it| it.root == Root::Resource);
            });
            if !is_shared {
                return None;
            }
            self.operands.push(Operand { expr: expr.clone(), part, kind, reads_resource });
            Some(self.operands.len() - 1)
        })
    }
}

/// A value for each attribute of which the condition requires one.
pub fn required_values(condition: &Expr) -> Vec<(Attribute, Value)> {
    let mut requirements = Requirements::default();
    let found = requirements.of(condition);
    let value_for = |Requirement { operand, alternatives }: Requirement<'_>| {
        let Operand { expr: Expr::Attribute(attribute), part, .. } =
            requirements.operands.get(operand)?
        else {
            return None;
        };
        let value = match alternatives.first()? {
            Value::Map(map) => map.iter().next()?.0.into(),
            values => values.items().first()?.clone(),
        };
        Some((attribute.clone(), if *part == Part::Whole { value } else { vec![value].into() }))
    };
    found.into_iter().filter_map(value_for).collect()
}

/// What `a || b` requires: both sides must require something of the same operand.
fn either<'a>(mut a: Vec<Requirement<'a>>, b: Vec<Requirement<'a>>) -> Vec<Requirement<'a>> {
    a.retain_mut(|Requirement { operand, alternatives }| {
        let Some(other) = b.iter().find(|it| it.operand == *operand) else { return false };
        alternatives.extend_from_slice(&other.alternatives);
        alternatives.len() <= MAX_ALTERNATIVES
    });
    a
}

fn scalar_type(value: &Value) -> Option<Type> {
    let kind = ValueRef::read(value).ok()?.kind();
    matches!(kind, Type::String | Type::Number | Type::Boolean).then_some(kind)
}

/// Two values of one type are equal exactly if these bytes are.
fn with_bytes(value: &ValueRef<'_>, visit: &mut impl FnMut(&[u8])) {
    match value {
        // Adding zero makes -0 the same as 0.
        ValueRef::Number(number) => visit(&(number + 0.0).to_le_bytes()),
        ValueRef::Bool(flag) => visit(&[u8::from(*flag)]),
        text => visit(text.text().unwrap_or_default().as_bytes()),
    }
}

/// Calls `visit` with the bytes of each value in one of a requirement's alternatives.
pub fn each_required(alternative: &Value, visit: &mut impl FnMut(&[u8])) {
    match alternative {
        Value::Map(map) => {
            for (key, _) in map.iter() {
                visit(key.as_bytes());
            }
        }
        _ => {
            for item in alternative.items().iter().flat_map(ValueRef::read) {
                with_bytes(&item, visit);
            }
        }
    }
}

impl Operand {
    /// Calls `visit` with the bytes of each value that the operand has for this request. Returns
    /// `None` if comparing it could fail, or if `budget` runs out.
    pub fn each_value<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        budget: &mut Budget,
        visit: &mut impl FnMut(&[u8]),
    ) -> Option<()> {
        let value = Evaluator::new(scope, &[], budget, &mut Vec::new()).value(&self.expr).ok()?;
        let mut compare = |item: &ValueRef<'_>, budget: &mut Budget| {
            budget.spend_on_text(16 + item.text().map_or(0, str::len)).ok()?;
            if item.kind() != self.kind {
                return None;
            }
            with_bytes(item, visit);
            Some(())
        };
        let items = match (self.part, value) {
            (Part::Whole, value) => return compare(&value, budget),
            (_, ValueRef::List(items)) => items,
            // A body's key may be there in another letter case, and then `in` fails.
            (Part::ItemsOrKeys, ValueRef::Map(map @ Map::Attributes(attributes)))
                if self.kind == Type::String && !attributes.is_caseless() =>
            {
                map.keys(budget).ok()?
            }
            _ => return None,
        };
        for item in items.iter() {
            compare(&item.ok()?, budget)?;
        }
        Some(())
    }
}
