//! The phrases that the text and the Markdown report share.

use crate::analysis::diff::replay::Report;
use crate::analysis::diff::{DecisionSummary, FieldChange, Verdict};
use crate::base::text::{count, shorten};
use crate::base::value::{Attributes, Value};
use crate::engine::request::{Entity, Request};

pub const GAVE_UP: &str = "the prover gave up on too many overlapping rules, \
    so a rule that is said to widen access may not";

pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::NoChange => "no change to access",
        Verdict::OnlyNarrows => "can only narrow access",
        Verdict::MayWiden => "may widen access",
    }
}

pub fn direction(new: &DecisionSummary) -> &'static str {
    if new.allowed { "now allowed" } else { "now denied" }
}

pub fn answer(answer: &DecisionSummary) -> String {
    answer
        .rule_id
        .as_ref()
        .map_or(answer.cause.to_owned(), |rule| format!("{rule} ({})", answer.cause))
}

/// Describes the change to one field. For a long list, it shows only the items that were removed
/// and added.
pub fn field(change: &FieldChange, is_new_or_gone: bool) -> String {
    let old = change.old.as_deref();
    let new = change.new.as_deref();
    let value = match old.zip(new) {
        _ if is_new_or_gone
            || ["reads the changed", "terms"].iter().any(|it| change.field.starts_with(it)) =>
        {
            new.or(old).unwrap_or_default().to_owned()
        }
        Some((old, new)) if old.len().max(new.len()) > 300 && old.contains(',') => {
            let [old, new] = [old, new].map(|list| {
                list.trim_matches(['[', ']'])
                    .split(',')
                    .map(str::trim)
                    .collect::<std::collections::BTreeSet<_>>()
            });
            let [gone, come] = [old.difference(&new), new.difference(&old)]
                .map(|items| items.copied().collect::<Vec<_>>().join(", "));
            format!("loses [{gone}], gains [{come}]")
        }
        _ => format!("{} -> {}", old.unwrap_or("(default)"), new.unwrap_or("(default)")),
    };
    let shown = shorten(&value, 1_000);
    if change.field == "value" { shown.into_owned() } else { format!("{}: {shown}", change.field) }
}

/// As flags of `veto eval`, quoted for a POSIX shell.
pub fn request(request: &Request) -> String {
    let mut flags = Vec::new();
    let entity =
        |flags: &mut Vec<_>, entity: &Entity, [id, kind, role, attribute]: [&'static str; 4]| {
            flags.extend([(id, entity.id.clone()), (kind, entity.kind.clone())]);
            flags.extend(entity.roles.iter().map(|name| (role, name.clone())));
            flags.extend(attributes(&entity.attributes).map(|pair| (attribute, pair)));
        };
    entity(
        &mut flags,
        &request.subject,
        ["--subject", "--subject-type", "--role", "--subject-attr"],
    );
    flags.push(("--action", request.action.clone()));
    entity(
        &mut flags,
        &request.resource,
        ["--resource", "--resource-type", "--resource-role", "--resource-attr"],
    );
    flags.push(("--tenant", request.tenant.clone()));
    flags.extend(attributes(&request.environment).map(|pair| ("--env", pair)));
    let given = flags.iter().filter(|(_, value)| !value.is_empty());
    given
        .map(|(flag, value)| {
            format!("{flag}{}{}", if value.starts_with('-') { "=" } else { " " }, shell_word(value))
        })
        .collect::<Vec<_>>()
        .join(" ")
}

fn attributes(attributes: &Attributes) -> impl Iterator<Item = String> {
    attributes.iter().map(|(name, value)| match value {
        Value::String(text)
            if !text.starts_with(['[', '{', '"'])
                && serde_json::from_str::<serde_json::Value>(text).is_err() =>
        {
            format!("{name}={text}")
        }
        value => format!("{name}={value}"),
    })
}

fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:=@%+".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

pub fn replay_summary(report: &Report) -> String {
    let mut parts =
        vec![format!("{} flipped", report.flipped), format!("{} unchanged", report.unchanged)];
    let mut optional = |number: u64, what: &str| {
        if number > 0 {
            parts.push(format!("{number} {what}"));
        }
    };
    optional(
        report.lacking_attributes,
        "lack the attributes to judge (serve with --log-attributes)",
    );
    optional(report.lacking_parameters, "had `;parameters`, which are never logged");
    optional(report.undecided, "never reached the rules");
    optional(report.plans, "asked for a plan, which is not replayed");
    optional(
        report.unreadable,
        &format!(
            "unreadable (the first is line {})",
            report.first_unreadable_line.unwrap_or_default()
        ),
    );
    format!("replayed {}: {}", count(report.lines as usize, "line"), parts.join(", "))
}
