//! Warnings, and the list that the checks add them to.

use crate::base::diagnostic::{Diagnostic, Place, SourceError, TextError};
use crate::base::text::quote;
use crate::policy::rule::Rule;
use crate::policy::warning_code::WarningCode;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Warning {
    pub code: &'static str,
    /// The rule whose `ignore_warnings` would silence it.
    pub rule: Option<String>,
    #[serde(flatten)]
    pub diagnostic: Diagnostic,
}

impl Warning {
    /// One about no rule, and with no excerpt.
    pub fn at(file: &str, place: Place, code: WarningCode, error: TextError) -> Self {
        let mut diagnostic = Diagnostic::about_file(file.as_ref(), error);
        diagnostic.line = Some(place.line);
        diagnostic.column = Some(place.column);
        Self { code: code.name(), rule: None, diagnostic }
    }

    pub fn about_file(file: &std::path::Path, code: WarningCode, error: TextError) -> Self {
        Self { code: code.name(), rule: None, diagnostic: Diagnostic::about_file(file, error) }
    }
}

pub struct Finding {
    pub code: WarningCode,
    pub rule: Option<String>,
    pub error: SourceError,
}

#[derive(Default)]
pub struct Findings(Vec<Finding>);

impl Findings {
    pub fn under(&mut self, code: WarningCode) -> Report<'_> {
        Report { code, findings: &mut self.0 }
    }

    /// In the order of their places.
    pub fn into_sorted(mut self) -> Vec<Finding> {
        self.0.sort_by_key(|finding| (finding.error.place, finding.code.name()));
        self.0
    }
}

/// Adds findings of one code.
pub struct Report<'f> {
    code: WarningCode,
    findings: &'f mut Vec<Finding>,
}

impl Report<'_> {
    pub fn at(&mut self, place: Place, error: TextError) {
        self.findings.push(Finding { code: self.code, rule: None, error: error.at(place) });
    }

    /// `error`'s message follows "in the deny `id`, ".
    pub fn in_rule(&mut self, rule: &Rule, error: TextError) {
        let message =
            format!("in the {} {}, {}", rule.effect.name(), quote(rule.id()), error.message);
        self.on_rule(rule, TextError::new(message, error.hint));
    }

    pub fn on_rule(&mut self, rule: &Rule, error: TextError) {
        if !rule.annotations.ignored_warnings.contains(&self.code) {
            let error = error.at(rule.annotations.place);
            self.findings.push(Finding {
                code: self.code,
                rule: Some(rule.id().to_owned()),
                error,
            });
        }
    }
}
