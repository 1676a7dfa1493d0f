//! Which attributes a policy can read. For a proxied request, the server builds only those.

use std::collections::BTreeSet;

use foldhash::HashSet;

use crate::condition::expr::{Attribute, Expr, Operator, Root};
use crate::policy::Policy;

#[derive(Debug, Default)]
pub struct Reads {
    /// Selectors count as reads of the subject, and `hosts` as a read of `environment.host`.
    pub attributes: BTreeSet<Attribute>,
    pub subject: NameSet,
    pub environment: NameSet,
    pub headers: NameSet,
    /// The paths below `environment.body` whose values are read, and not only tested with `has`.
    pub body_values: BTreeSet<Vec<String>>,
}

#[derive(Debug, Default, Clone)]
pub struct NameSet {
    all: bool,
    named: Vec<String>,
}

impl NameSet {
    pub const ALL: Self = Self { all: true, named: Vec::new() };

    pub fn contains(&self, key: &str) -> bool {
        self.all || self.named.binary_search_by(|named| named.as_str().cmp(key)).is_ok()
    }

    pub fn is_empty(&self) -> bool {
        !self.all && self.named.is_empty()
    }

    /// The keys that `attributes` read from one map. That map is at the path `above` under `root`.
    /// If the map is read as a whole, every key counts as read.
    fn below(attributes: &BTreeSet<Attribute>, root: Root, above: &[&str]) -> Self {
        let mut keys = Self::default();
        for attribute in attributes.iter().filter(|attribute| {
            attribute.root == root && attribute.keys.iter().zip(above).all(|(a, b)| a == b)
        }) {
            match attribute.keys.get(above.len()) {
                Some(key) => keys.named.push(key.clone()),
                None => keys.all = true,
            }
        }
        keys.named.dedup();
        keys
    }
}

impl Reads {
    pub fn of(policy: &Policy) -> Self {
        let mut seen = HashSet::default();
        let conditions = policy
            .rules
            .iter()
            .filter(|rule| rule.enabled)
            .filter_map(|rule| rule.condition.as_ref());
        let distinct =
            conditions.filter(|condition| seen.insert(std::sync::Arc::as_ptr(condition)));
        let distinct = distinct.chain(policy.proxy.upstream_headers.iter().map(|(_, it)| it));
        let selectors = policy
            .selectors
            .iter()
            .map(|name| Attribute { root: Root::Subject, keys: vec![name.clone()] });
        let has_hosts = policy.rules.iter().any(|rule| !rule.constraints().hosts.is_empty());
        let distinct: Vec<_> = distinct.collect();
        let attributes = distinct
            .iter()
            .flat_map(|condition| condition.attributes())
            .cloned()
            .chain(selectors)
            .chain(
                has_hosts
                    .then(|| Attribute { root: Root::Environment, keys: vec!["host".to_owned()] }),
            )
            .collect();
        Self {
            subject: NameSet::below(&attributes, Root::Subject, &[]),
            environment: NameSet::below(&attributes, Root::Environment, &[]),
            headers: NameSet::below(&attributes, Root::Environment, &["headers"]),
            body_values: distinct.iter().flat_map(|it| body_values(it.root())).collect(),
            attributes,
        }
    }
}

/// The actions that enforced rules name without a wildcard, sorted.
pub fn literal_actions(policy: &Policy) -> Vec<String> {
    let mut seen = HashSet::default();
    let lists =
        policy.rules.iter().filter(|rule| rule.is_enforced() && seen.insert(rule.actions.as_ptr()));
    let names: BTreeSet<_> =
        lists.flat_map(|rule| rule.actions.iter()).filter_map(|action| action.literal()).collect();
    names.into_iter().map(str::to_owned).collect()
}

fn body_values(root: &Expr) -> Vec<Vec<String>> {
    let (mut paths, mut only_tested) = (Vec::new(), Vec::new());
    root.walk(&mut |expr| match expr {
        // `"name" in environment.body` reads no value. A parent is visited before its children.
        Expr::Binary(Operator::In, pair) => only_tested.extend(pair.last().map(std::ptr::from_ref)),
        Expr::Attribute(Attribute { root: Root::Environment, keys })
            if !only_tested.contains(&std::ptr::from_ref(expr)) =>
        {
            paths.extend(keys.strip_prefix(&["body".to_owned()]).map(<[_]>::to_vec));
        }
        _ => {}
    });
    paths
}
