//! A regex that needs a capital, on text in lower case.
//!
//! It never matches.
//!
//! Slip: `action.matches("^POST$")`
//!
//! Fix: `action.matches("^post$")`

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let pattern = comparison.regex()?;
    let is_lower =
        matches!(comparison.form()?, TextForm::Lower | TextForm::Host | TextForm::Scheme);
    if !is_lower || !needs_capital(&crate::condition::regex::parse(pattern)?) {
        return None;
    }
    comparison.error(
        &format!("is in lower case, and the regex {} needs a capital", quote(pattern)),
        format!("write {}", quote(&format!("(?i){pattern}"))),
    )
}

fn needs_capital(tree: &Hir) -> bool {
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.iter().any(u8::is_ascii_uppercase),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().all(|it| it.start().is_ascii_uppercase() && it.end().is_ascii_uppercase())
        }
        HirKind::Repetition(repeat) => repeat.min > 0 && needs_capital(&repeat.sub),
        HirKind::Alternation(choices) => choices.iter().all(needs_capital),
        kind => kind.subs().iter().any(needs_capital),
    }
}
