//! An attribute that is named once, one slip away from a better known one.
//!
//! It is always absent. Behind `has` or `?` that disarms a deny with no other sign.
//!
//! Slip: `has(resource.lokced) && resource.locked`
//!
//! Fix: `has(resource.locked) && resource.locked`

use std::collections::BTreeSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::{Names, is_close, is_plural};
use crate::base::diagnostic::Place;
use crate::condition::expr::{Root, Visited};
use crate::policy::schema::built_in;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for root in Root::ALL.into_iter().filter(|root| !context.is_declared(*root)) {
        let mut names = Names::default();
        for (name, _) in built_in(root) {
            names.note(name, 2, Place::default(), None);
        }
        for selector in context.policy.selectors.iter().filter(|_| root == Root::Subject) {
            names.note(selector, 2, Place::default(), None);
        }
        for (name, stored) in context.words.attributes_of(root) {
            let weight = if stored.place.is_some() { stored.count } else { 2 };
            names.note(name, weight, stored.place.unwrap_or_default(), None);
        }
        note_reads(root, context, &mut names);
        let what = format!("attribute of the {}", root.name());
        let is_slip = |name: &str, known: &str| {
            is_close(name, known) && (!is_plural(name, known) || known == "hour")
        };
        names.report(&what, "if it is meant, declare it in a `schema`", report, is_slip);
    }
}

fn note_reads<'p>(root: Root, context: &Context<'p>, names: &mut Names<'p>) {
    let mut visited = Visited::default();
    for rule in &context.policy.rules {
        let Some(condition) = &rule.condition else { continue };
        let mut keys = BTreeSet::new();
        condition.root().walk_unvisited(&mut visited, &mut |expr| {
            let Some(attribute) = expr.attribute().filter(|it| it.root == root) else { return };
            // The keys of a header or a body are the client's.
            let depth = if root == Root::Environment { 1 } else { usize::MAX };
            keys.extend(attribute.keys.iter().take(depth));
        });
        // An environment key that no proxy gives has its own warning.
        if root != Root::Environment || !context.words.is_proxied(rule) {
            for key in keys {
                names.note_in(rule, key);
            }
        }
    }
}
