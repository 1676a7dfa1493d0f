//! A `//` comment that swallows the next line of a folded condition.
//!
//! YAML joins the lines before CEL sees them, so the rest of the condition is never tested.
//!
//! Slip: `condition: >-`
//!
//! Fix: `condition: |`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let policy = context.policy;
    for line in &policy.swallowed_lines {
        let text = quote(&line.text);
        let error = TextError::new(
            format!(
                "YAML joins the lines, so a `//` comment swallows {text}, which is never tested"
            ),
            "start the text with `|` in place of `>-`, which keeps the lines apart",
        );
        match line.rule.and_then(|at| policy.rules.get(at)) {
            Some(rule) => report.in_rule(rule, error),
            None => report.at(line.place, error),
        }
    }
}
