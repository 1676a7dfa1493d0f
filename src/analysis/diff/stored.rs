//! Changes to what the policy stores: defaults, role inheritance, subjects and resources.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use super::change::{Change, ChangeKind, Edit, SearchHint, Verdict};
use super::influence::{Influence, Influences, Inherited};
use crate::analysis::cover::patterns::covers;
use crate::base::value::{Attributes, Value};
use crate::condition::expr::{Attribute, Root};
use crate::engine::Engine;
use crate::pattern::Pattern;
use crate::policy::Policy;

use crate::facts::{Grant, Stored};

/// Stands in for a subject or a resource that only the other policy stores.
static NOTHING: LazyLock<Stored> = LazyLock::new(Stored::default);

struct Comparison<'a> {
    old: &'a Policy,
    new: &'a Engine,
    /// Under the new rules: each role's own influence, and what it inherits before and after.
    influences: HashMap<Root, (Influences<'a>, [Inherited<'a>; 2])>,
    changes: Vec<Change<'a>>,
}

pub(super) fn changes<'a>(old: &'a Engine, new: &'a Engine) -> Vec<Change<'a>> {
    let mut comparison =
        Comparison { old: old.policy(), new, influences: HashMap::default(), changes: Vec::new() };
    let old_facts = &old.facts;
    let new_facts = &new.facts;
    let old = old.policy();
    let new = new.policy();

    for (root, before, after) in [
        (Root::Subject, &old.defaults.subject, &new.defaults.subject),
        (Root::Resource, &old.defaults.resource, &new.defaults.resource),
        (Root::Environment, &old.defaults.environment, &new.defaults.environment),
    ] {
        comparison.attributes(root, None, before, after);
    }
    comparison.inheritance();
    for (root, before, after) in [
        (Root::Subject, &old_facts.subjects, &new_facts.subjects),
        (Root::Resource, &old_facts.resources, &new_facts.resources),
    ] {
        for name in before.names().chain(after.names()).collect::<BTreeSet<_>>() {
            let before = before.get(name).unwrap_or(&NOTHING);
            let after = after.get(name).unwrap_or(&NOTHING);
            comparison.stored(root, name, before, after);
        }
    }
    comparison.changes
}

impl<'a> Comparison<'a> {
    fn value(
        &mut self,
        kind: ChangeKind,
        name: String,
        values: [Option<String>; 2],
        verdict: Verdict,
        hint: SearchHint<'a>,
    ) {
        if values[0] != values[1] {
            self.changes.push(Change::of_value(kind, name, values, verdict, hint));
        }
    }

    fn is_read(&self, root: Root, key: &str) -> bool {
        let read = &self.new.rules.reads.attributes;
        let first_below = read.range(Attribute { root, keys: vec![key.to_owned()] }..).next();
        read.contains(&Attribute { root, keys: Vec::new() })
            || first_below.is_some_and(|attribute| {
                attribute.root == root && attribute.keys.first().is_some_and(|first| first == key)
            })
    }

    /// Compares the attributes of the stored entity named `holder`, or with `None` the defaults.
    fn attributes(
        &mut self,
        root: Root,
        holder: Option<&'a str>,
        old: &Attributes,
        new: &Attributes,
    ) {
        for key in old
            .iter()
            .chain(new.iter())
            .map(|(key, _)| key)
            .filter(|key| old.get(key) != new.get(key))
            .collect::<BTreeSet<_>>()
        {
            let values = [old, new].map(|attributes| attributes.get(key).map(Value::to_string));
            let verdict = Verdict::of(self.is_read(root, key), false);
            match holder {
                Some(name) => self.value(
                    ChangeKind::Attribute,
                    format!("{key} of {} {name}", root.name()),
                    values,
                    verdict,
                    SearchHint::Stored(root, name, None),
                ),
                None => self.value(
                    ChangeKind::Default,
                    format!("{}.{key}", root.name()),
                    values,
                    verdict,
                    SearchHint::Anywhere,
                ),
            }
        }
    }

    fn inheritance(&mut self) {
        let old = self.old;
        let new = self.new.policy();
        for (from, to, gained) in [(old, new, false), (new, old, true)] {
            for (role, parents) in from.inheritance.declared() {
                let kept: HashSet<_> =
                    to.inheritance.parents(role).iter().map(|it| (&it.role, &it.tenant)).collect();
                for parent in parents.iter().filter(|it| !kept.contains(&(&it.role, &it.tenant))) {
                    let verdict = if kept.contains(&(&parent.role, &None)) {
                        Verdict::NoChange
                    } else {
                        self.role_verdict(Root::Subject, &parent.role, gained)
                            .max(self.role_verdict(Root::Resource, &parent.role, gained))
                    };
                    let name = format!("{role} inherits {parent}");
                    let place = Some(from.describe(parent.place));
                    let change = if gained { Edit::Added } else { Edit::Removed };
                    self.changes.push(Change {
                        change,
                        kind: ChangeKind::Role,
                        name,
                        place,
                        fields: Vec::new(),
                        verdict,
                        hint: SearchHint::Role(role),
                    });
                }
            }
        }
    }

    fn stored(&mut self, root: Root, name: &'a str, old: &'a Stored, new: &'a Stored) {
        if old.kind != new.kind {
            let kinds = [old, new].map(|stored| stored.kind.as_deref().map(str::to_owned));
            self.value(
                ChangeKind::Attribute,
                format!("type of subject {name}"),
                kinds,
                Verdict::MayWiden,
                SearchHint::Stored(root, name, None),
            );
        }
        self.attributes(root, Some(name), &old.attributes, &new.attributes);
        for (from, to, policy, gained) in
            [(old, new, self.old, false), (new, old, self.new.policy(), true)]
        {
            let mut others: HashMap<&str, Vec<&Grant>> = HashMap::default();
            for grant in to.grants() {
                others.entry(&grant.role).or_default().push(grant);
            }
            for (grant, place) in from.placed_grants() {
                let others = others.get(&*grant.role).map_or(&[][..], Vec::as_slice);
                if others.iter().any(|other| other.bounds == grant.bounds) {
                    continue;
                }
                let verdict = if others.iter().any(|other| grant_covers(other, grant)) {
                    Verdict::NoChange
                } else {
                    self.role_verdict(root, &grant.role, gained)
                };
                self.changes.push(Change {
                    change: if gained { Edit::Added } else { Edit::Removed },
                    kind: ChangeKind::Grant,
                    name: format!("{grant} to {} {name}", root.name()),
                    place: Some(policy.describe(place)),
                    fields: Vec::new(),
                    verdict,
                    hint: SearchHint::Stored(root, name, Some(grant)),
                });
            }
        }
    }

    /// What gaining or losing a role can do, with all that it inherits.
    fn role_verdict(&mut self, root: Root, role: &str, gained: bool) -> Verdict {
        let old = self.old;
        let new = self.new.policy();
        let (influences, [in_old, in_new]) = self.influences.entry(root).or_insert_with(|| {
            let influences = Influences::new(new, root);
            let inherited = [old, new].map(|policy| influences.inherited(&policy.inheritance));
            (influences, inherited)
        });
        let mut influence = influences.own(role);
        influence |= if gained { in_new } else { in_old }.get(role).copied().unwrap_or_default();
        let Influence { helps, hinders } = influence;
        Verdict::of(if gained { helps } else { hinders }, helps || hinders)
    }
}

pub(super) fn grant_covers(wide: &Grant, narrow: &Grant) -> bool {
    let in_tenants = |tenant: &Pattern| narrow.tenant().is_some_and(|other| covers(tenant, other));
    wide.window().covers(&narrow.window()) && wide.tenant().is_none_or(in_tenants)
}
