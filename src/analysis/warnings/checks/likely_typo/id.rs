//! An id that differs from a stored one by letter case, a prefix or, in a deny, one slip.
//!
//! The rule and the facts are then about two subjects.
//!
//! Slip: `subjects: Mallory`
//!
//! Fix: `subjects: mallory`

use foldhash::HashMap;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::is_close;
use crate::base::diagnostic::TextError;
use crate::base::text::{has_capitals, quote};
use crate::policy::rule::Effect;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

/// Only this many ids are tried for a slip, as each takes some hundred lookups.
const MAX_TRIED: usize = 1000;

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let stored = context.stored;
    // From how a rule might name a stored subject, to its id.
    let mut other_spellings: HashMap<String, &str> = HashMap::default();
    for entry in stored.entries().filter(|it| it.is_subject && !context.words.ids.contains(it.name))
    {
        let bare = entry.name.strip_prefix("user:").unwrap_or(entry.name);
        if bare != entry.name || has_capitals(bare) {
            let spelling = bare.to_ascii_lowercase();
            if context.words.ids.contains(&*spelling) {
                let id = other_spellings.entry(spelling).or_insert(entry.name);
                *id = entry.name.min(id);
            }
        }
    }
    let mut tries = 0..MAX_TRIED;
    for rule in &context.policy.rules {
        for subject in rule.named_subjects() {
            let SubjectPattern::Id(id) = subject else { continue };
            let Some(id) = id.literal().filter(|id| !stored.has_subject(id)) else { continue };
            let mut near = vec![id.to_ascii_lowercase()];
            near.extend(other_spellings.get(id).map(|it| (*it).to_owned()));
            if rule.effect == Effect::Deny && (6..=64).contains(&id.len()) && tries.next().is_some()
            {
                near.extend(
                    one_slip_from(id)
                        .into_iter()
                        .filter(|it| stored.has_subject(it) && is_close(id, it)),
                );
            }
            let meant = near.iter().find(|it| stored.has_subject(it));
            if let Some(meant) = meant.filter(|it| {
                [id, it].iter().all(|it| context.sources.refuse_capitals(it).is_none())
            }) {
                let message =
                    format!("the id {} is not stored, and {} is", quote(id), quote(meant));
                report.in_rule(
                    rule,
                    TextError::new(
                        message,
                        "spell the two alike; if they are two subjects, store both",
                    ),
                );
            }
        }
    }
}

/// The id with one letter left out, put in, or swapped with the next. Its end stays as it is, since
/// `martin` is no slip for `martina`.
fn one_slip_from(id: &str) -> Vec<String> {
    let mut found = Vec::new();
    for (before, after) in id.char_indices().filter_map(|(at, _)| id.split_at_checked(at)) {
        found.extend(('a'..='z').map(|letter| format!("{before}{letter}{after}")));
        let mut rest = after.chars();
        let first = rest.next().unwrap_or_default();
        let others = rest.as_str();
        if let Some(second) = rest.next() {
            found.push(format!("{before}{others}"));
            found.push(format!("{before}{second}{first}{}", rest.as_str()));
        }
    }
    found
}
