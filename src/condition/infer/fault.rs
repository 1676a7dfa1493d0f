//! What inference finds wrong with a condition.

use crate::base::diagnostic::TextError;
use crate::condition::expr::Attribute;

#[derive(Debug, Clone)]
pub struct Fault {
    pub kind: FaultKind,
    pub error: TextError,
    /// The variable that it is in, if it is not in the condition's own text.
    pub variable: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum FaultKind {
    /// A name that its map cannot have. The attribute ends at that name.
    Unknown(Attribute),
    /// Types that never agree, so that evaluation fails.
    Mismatch,
    /// A key that a constant lacks, so that the term always fails.
    Pointless,
    /// Capitals in a key of a map whose keys are in lower case.
    Capitals,
    /// A regex that RE2 and the regex crate read differently.
    Regex,
}
