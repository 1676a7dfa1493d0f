//! Which attributes a policy can read. For a proxied request, the server builds only those.

use std::collections::BTreeSet;

use foldhash::HashSet;

use crate::base::value::Value;
use crate::condition::expr::{Attribute, Expr, Operator, Root, Visited};
use crate::condition::function::{Function, OptionalMethod};
use crate::policy::Policy;
use crate::policy::rule::Effect;
use crate::policy::subject::selected_attributes;

#[derive(Debug, Default)]
pub struct Reads {
    /// Selectors count as reads of the subject, and `hosts` as a read of `environment.host`.
    pub attributes: BTreeSet<Attribute>,

    /// The headers that conditions name, as opposed to those that a loop comes across.
    pub named_headers: BTreeSet<String>,
    /// The paths below `environment.body` whose values are read, and not only tested with `has`.
    pub body_values: BTreeSet<Vec<String>>,
}

impl Reads {
    pub fn of(policy: &Policy) -> Self {
        let nodes = expression_nodes(policy);
        let mut attributes: BTreeSet<_> =
            nodes.iter().filter_map(|expr| expr.attribute()).cloned().collect();
        attributes.extend(policy.selectors.iter().flat_map(|name| selected_attributes(name)));
        if policy.rules.iter().any(|rule| !rule.constraints().hosts.is_empty()) {
            attributes.insert(Attribute { root: Root::Environment, keys: vec!["host".to_owned()] });
        }
        Self { named_headers: named_headers(&nodes), body_values: body_values(&nodes), attributes }
    }
}

/// The nodes of the enabled rules' conditions and of the upstream headers. A condition that several
/// rules share counts once, and so does a variable.
fn expression_nodes(policy: &Policy) -> Vec<&Expr> {
    let mut seen = HashSet::default();
    let conditions = policy
        .rules
        .iter()
        .filter(|rule| rule.enabled)
        .filter_map(|rule| rule.condition.as_ref())
        .filter(|condition| seen.insert(std::sync::Arc::as_ptr(condition)));
    let headers = policy.proxy.upstream_headers.iter().map(|(_, expression)| expression);
    let mut nodes = Vec::new();
    let mut visited = Visited::default();
    for expression in conditions.chain(headers) {
        expression.root().walk_unvisited(&mut visited, &mut |expr| nodes.push(expr));
    }
    nodes
}

/// The actions that enforced rules name without a wildcard, sorted.
pub fn literal_actions(policy: &Policy) -> Vec<String> {
    let mut seen = HashSet::default();
    let lists =
        policy.rules.iter().filter(|rule| rule.is_enforced() && seen.insert(rule.actions.as_ptr()));
    let denies =
        policy.rules.iter().filter(|rule| rule.is_enforced() && rule.effect == Effect::Deny);
    let spared = denies.flat_map(|rule| &rule.constraints().except_actions);
    let actions = lists.flat_map(|rule| rule.actions.iter()).chain(spared);
    let names: BTreeSet<_> = actions.filter_map(|action| action.literal()).collect();
    names.into_iter().map(str::to_owned).collect()
}

/// If a condition reads `environment.headers` as a whole, any text in the policy's conditions may be
/// a name that it looks up.
fn named_headers(nodes: &[&Expr]) -> BTreeSet<String> {
    let of_environment =
        nodes.iter().filter_map(|it| it.attribute()).filter(|it| it.root == Root::Environment);
    let of_headers = of_environment.filter(|it| it.keys.first().is_none_or(|key| key == "headers"));
    let names: Vec<_> = of_headers.map(|it| it.keys.get(1)).collect();
    let mut texts: BTreeSet<_> = names.iter().flatten().map(|name| name.as_str()).collect();
    if names.contains(&None) {
        let mut seen = HashSet::default();
        let values = nodes
            .iter()
            .filter_map(|it| it.written_value())
            .filter(|it| seen.insert(std::ptr::from_ref(*it)));
        let mut pending: Vec<_> = values.collect();
        while let Some(value) = pending.pop() {
            match value.unshared() {
                Value::List(items) => pending.extend(items),
                Value::Map(map) => {
                    for (key, value) in map.iter() {
                        texts.insert(key);
                        pending.push(value);
                    }
                }
                other => texts.extend(other.as_str()),
            }
        }
    }
    texts.into_iter().map(str::to_owned).collect()
}

fn body_values(nodes: &[&Expr]) -> BTreeSet<Vec<String>> {
    let tested = nodes.iter().filter_map(|expr| match expr {
        // `"name" in environment.body` reads no value.
        Expr::Binary(Operator::In, pair) => pair.last(),
        Expr::Call(Function::Optional(OptionalMethod::HasValue), arguments) => arguments.first(),
        _ => None,
    });
    let only_tested: HashSet<_> = tested.map(std::ptr::from_ref).collect();
    let read = nodes.iter().filter(|expr| {
        !matches!(expr, Expr::HasAttribute(_)) && !only_tested.contains(&std::ptr::from_ref(**expr))
    });
    let of_environment =
        read.filter_map(|it| it.attribute()).filter(|it| it.root == Root::Environment);
    of_environment
        .filter_map(|it| Some(it.keys.strip_prefix(&["body".to_owned()])?.to_vec()))
        .collect()
}
