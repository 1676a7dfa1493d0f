//! Warnings, and the list that the checks add them to.

use serde::Serialize;

use crate::base::diagnostic::{Diagnostic, Place, SourceError};
use crate::policy::rule::Rule;
use crate::policy::warning_code::WarningCode;

#[derive(Debug, Serialize)]
pub struct Warning {
    pub code: &'static str,
    /// The rule whose `ignore_warnings` would silence it.
    pub rule: Option<String>,
    #[serde(flatten)]
    pub diagnostic: Diagnostic,
}

#[derive(Default)]
pub struct Findings(pub Vec<(WarningCode, Option<String>, SourceError)>);

impl Findings {
    pub fn at(&mut self, place: Place, code: WarningCode, message: String, fix: impl Into<String>) {
        self.0.push((code, None, SourceError::new(place, message, fix)));
    }

    pub fn on_rule(
        &mut self,
        rule: &Rule,
        code: WarningCode,
        message: String,
        fix: impl Into<String>,
    ) {
        if !rule.annotations.ignored_warnings.contains(&code) {
            self.0.push((
                code,
                Some(rule.id().to_owned()),
                SourceError::new(rule.annotations.place, message, fix),
            ));
        }
    }
}
