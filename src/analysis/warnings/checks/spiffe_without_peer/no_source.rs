//! A rule names a SPIFFE id, and there is no `peer` or `headers` source.
//!
//! A certificate's identity is used only if the policy asks for it.
//!
//! Slip: `subjects: spiffe://…`
//!
//! Fix: `{from: peer}` in `proxy.identity`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::reach::is_current;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::identity::IdentitySource;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let may_give_one = |source: &IdentitySource| {
        source.claims().is_none_or(|claims| claims.id_prefix.starts_with("spiffe://"))
    };
    if context.policy.proxy.identity.iter().any(may_give_one) {
        return;
    }
    for rule in context.policy.rules.iter().filter(|rule| is_current(rule, context.now)) {
        if rule.named_subjects().any(is_spiffe) {
            let id = quote(rule.id());
            let message =
                format!("the rule {id} names a SPIFFE id, and no proxied request will have one");
            report.on_rule(rule, TextError::new(message, "add `{from: peer}` to `proxy.identity`"));
        }
    }
}

fn is_spiffe(subject: &SubjectPattern) -> bool {
    matches!(subject, SubjectPattern::Id(id) if id.code().starts_with(b"spiffe://"))
}
