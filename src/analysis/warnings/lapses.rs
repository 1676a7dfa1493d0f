//! Going through all that has an `expires`.

use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::time::Window;

/// `judge` says what a window does, as in "lapsed at …", or gives `None` if all is well.
pub fn report_lapses(
    context: &Context<'_>,
    report: &mut Report<'_>,
    judge: impl Fn(Window) -> Option<TextError>,
) {
    for rule in context.policy.rules.iter().filter(|rule| rule.enabled) {
        if let Some(TextError { message, hint }) = judge(rule.constraints().window) {
            let message = format!("the {} {} {message}", rule.effect.name(), quote(rule.id()));
            report.on_rule(rule, TextError::new(message, hint));
        }
    }
    for entry in context.stored.entries() {
        for (grant, place) in entry.stored.placed_grants() {
            if let Some(TextError { message, hint }) = judge(grant.window()) {
                let message = format!(
                    "the grant of {} to {} {message}",
                    quote(&grant.role),
                    quote(entry.name)
                );
                report.at(place, TextError::new(message, hint));
            }
        }
    }
}
