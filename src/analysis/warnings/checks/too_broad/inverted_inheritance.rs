//! A lesser role that inherits a greater one.
//!
//! `inherits` lists what the role gets, so every viewer becomes an admin.
//!
//! Slip: `viewer: {inherits: admin}`
//!
//! Fix: `admin: {inherits: viewer}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for (role, parents) in context.policy.inheritance.declared() {
        for parent in parents.iter().filter(|parent| parent.tenant.is_none()) {
            if rank(role).zip(rank(&parent.role)).is_some_and(|(own, other)| own < other) {
                let message = format!(
                    "everyone who has the role {} also gets {}",
                    quote(role),
                    quote(&parent.role)
                );
                let hint =
                    format!("write {}", quote(&format!("{}: {{inherits: {role}}}", parent.role)));
                report.at(parent.place, TextError::new(message, hint));
            }
        }
    }
}

/// For the names that mean the same nearly everywhere.
fn rank(role: &str) -> Option<u8> {
    match role.to_ascii_lowercase().as_str() {
        "guest" | "viewer" | "reader" | "readonly" | "read-only" => Some(0),
        "user" | "member" | "editor" | "writer" | "contributor" => Some(1),
        "admin" | "administrator" | "owner" | "superuser" | "superadmin" | "root" => Some(2),
        _ => None,
    }
}
