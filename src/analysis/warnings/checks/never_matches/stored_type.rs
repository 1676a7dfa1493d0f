//! A stored resource without its type, or with a misspelt one.
//!
//! No rule that reads a resource's facts matches that name.
//!
//! Slip: `payroll: {roles: [secret]}`
//!
//! Fix: `"document:payroll": {roles: [secret]}`

use std::collections::BTreeSet;

use foldhash::HashMap;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::{is_close, is_short_for};
use crate::analysis::warnings::vocabulary::type_of;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let reads_facts = |rule: &&Rule| {
        let mut read = rule.condition.iter().flat_map(|it| it.attributes());
        !rule.constraints().resource_roles.is_empty() || read.any(|it| it.root == Root::Resource)
    };
    let patterns = context.policy.rules.iter().filter(reads_facts).flat_map(|rule| &rule.resources);
    let types: Option<BTreeSet<_>> = patterns.filter(|it| !it.is_url()).map(type_of).collect();
    let Some(types) = types.filter(|types| types.len() <= 100) else { return };
    let mut meant_by_type = HashMap::default();
    for entry in context.stored.entries().filter(|entry| !entry.is_subject) {
        let (kind, id) = entry.name.split_once(':').unwrap_or(("", entry.name));
        if types.contains(kind) || types.contains(entry.name) {
            continue;
        }
        let is_near =
            |known: &&&str| kind.is_empty() || is_close(kind, known) || is_short_for(kind, known);
        if let Some(meant) = meant_by_type.entry(kind).or_insert_with(|| types.iter().find(is_near))
        {
            let message =
                format!("no rule that reads a resource's facts matches {}", quote(entry.name));
            let hint = format!("write its whole name, such as {}", quote(&format!("{meant}:{id}")));
            report.at(entry.stored.place, TextError::new(message, hint));
        }
    }
}
