//! A condition on `tenant` or `subject.type`, where nothing gives one.
//!
//! Reading it fails for every proxied request.
//!
//! Slip: `subject.type == "service"`
//!
//! Fix: `subjects: role:service`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::sources::ADD_A_TENANT;
use crate::base::diagnostic::TextError;
use crate::condition::expr::{Attribute, Expr, Root};
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    if !context.has_proxied_subjects(rule) || !rule.names_only_paths() {
        return None;
    }
    let mut absent = None;
    rule.condition.as_ref()?.root().walk(&mut |expr| match expr {
        Expr::Tenant if !context.sources.has_tenants => absent = Some(("tenant", ADD_A_TENANT)),
        Expr::Attribute(Attribute { root: Root::Subject, keys })
            if keys == &["type"] && !context.words.has_subject_types =>
        {
            let hint = "only a stored subject has one: tell callers apart \
                by a claim, a role or `id_prefix`";
            absent = Some(("subject.type", hint));
        }
        _ => {}
    });
    let (name, hint) = absent?;
    Some(TextError::new(format!("no proxied request has `{name}`, so reading it fails"), hint))
}
