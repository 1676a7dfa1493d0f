//! The kinds of check, by what each is shown.

use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::item::Item;
use crate::analysis::warnings::stored::Entry;
use crate::base::diagnostic::TextError;
use crate::condition::expr::Expr;
use crate::condition::infer::comparison::Comparison;
use crate::condition::infer::fault::Fault;
use crate::policy::rule::Rule;
use crate::policy::warning_code::WarningCode;

/// The checks of one code.
///
/// An item or a stored entry draws at most one warning of each code, and a comparison at most one
/// in all. The first check that finds something wins, so the more specific ones come first.
pub struct Group {
    pub code: WarningCode,
    pub checks: &'static [Check],
}

/// A message about a part of a rule follows "in the deny `id`, ".
#[derive(Clone, Copy)]
pub enum Check {
    /// Runs once.
    Policy(fn(&Context<'_>, &mut Report<'_>)),
    Rule(fn(&Rule, &Context<'_>) -> Option<TextError>),
    /// Sees each pattern of a rule, of a grant and of a list of peers.
    Item(fn(&Item<'_>, &Context<'_>) -> Option<TextError>),
    /// Sees each stored subject and resource. There may be millions, so it has to be light.
    Stored(fn(&Entry<'_>, &Context<'_>) -> Option<TextError>),
    /// Sees the text of each item, each stored name, and each text that a condition compares.
    Text(fn(&str) -> Option<TextError>),
    /// Sees what type inference finds in a condition.
    Fault(fn(&Fault) -> Option<TextError>),
    /// Sees each node of a condition.
    Term(fn(&Expr, &Context<'_>) -> Option<TextError>),
    /// Sees each written value that a condition compares with something of the request.
    Comparison(fn(&Comparison<'_>, &Context<'_>) -> Option<TextError>),
}
