//! A trace as text.

use super::output::{BAD, FAINT, GOOD, STRONG, WARN, paint};
use crate::base::text::printable;
use crate::condition::explain::Term;
use crate::engine::trace::{MatchedRule, Trace, TracedRole};

pub fn lines(trace: &Trace) -> Vec<String> {
    let mut lines = Vec::new();
    let mut section = |title: &str, body: Vec<String>, if_empty: Option<&str>| {
        let title = paint(STRONG, format!("{title}:"));
        if !body.is_empty() {
            lines.push(title);
            lines.extend(body.iter().map(|line| format!("  {line}")));
        } else if let Some(text) = if_empty {
            lines.push(format!("{title} {text}"));
        }
    };
    section(
        "resource, as rules see it",
        Vec::new(),
        Some(&*printable(&trace.resource)).filter(|name| !name.is_empty()),
    );
    section("roles of the subject", trace.subject_roles.iter().map(role).collect(), Some("none"));
    section("roles of the resource", trace.resource_roles.iter().map(role).collect(), None);
    section("rules that match", trace.rules.iter().flat_map(rule).collect(), Some("none"));
    let nearest = trace.nearest.iter().map(|near| {
        format!(
            "{} {} fails only on {}: {}",
            printable(&near.id),
            paint(FAINT, format!("({})", near.place)),
            paint(WARN, &near.field),
            printable(&near.wants)
        )
    });
    section("nearest allows", nearest.collect(), None);
    if trace.truncated {
        lines.push(paint(FAINT, "the explanation is cut short"));
    }
    lines
}

fn role(role: &TracedRole) -> String {
    let name = if role.held {
        printable(&role.role).into_owned()
    } else {
        paint(WARN, format!("{} (not held here and now)", role.role))
    };
    format!("{name}: {}", paint(FAINT, &role.origin))
}

fn rule(rule: &MatchedRule) -> Vec<String> {
    let style = match (rule.applies, rule.effect.as_str()) {
        (false, _) => FAINT,
        (true, "allow") => GOOD,
        (true, _) => BAD,
    };
    let head = format!(
        "{} {} {} {}",
        paint(style, &rule.effect),
        printable(&rule.id),
        paint(FAINT, format!("({})", rule.place)),
        printable(&rule.verdict)
    );
    [head].into_iter().chain(rule.condition.iter().flat_map(term)).collect()
}

fn term(term: &Term) -> Vec<String> {
    let result = match term.result {
        Some(true) => paint(GOOD, "true   "),
        Some(false) => paint(BAD, "false  "),
        None => paint(WARN, "unknown"),
    };
    let reads = term.reads.iter().map(|read| {
        let value =
            read.value.as_ref().map_or("is absent".to_owned(), |value| format!("= {value}"));
        format!("            {}", paint(FAINT, format!("{} {value}", read.name)))
    });
    let within = term.variable.as_ref().map(|name| paint(FAINT, format!("  (in {name})")));
    [format!("  {result} {}{}", printable(&term.text), within.unwrap_or_default())]
        .into_iter()
        .chain(reads)
        .collect()
}
