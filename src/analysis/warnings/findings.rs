//! Warnings, and the list that the checks add them to.

use serde::Serialize;

use crate::base::diagnostic::{Diagnostic, Place, SourceError, TextError};
use crate::base::text::quote;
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

impl Warning {
    /// One about no rule, and with no excerpt.
    pub fn at(file: &str, place: Place, code: WarningCode, error: TextError) -> Self {
        let mut diagnostic = Diagnostic::about_file(file.as_ref(), error);
        (diagnostic.line, diagnostic.column) = (Some(place.line), Some(place.column));
        Self { code: code.name(), rule: None, diagnostic }
    }
}

#[derive(Default)]
pub struct Findings(Vec<(WarningCode, Option<String>, SourceError)>);

impl Findings {
    /// Each code, its rule's id and its text, in the order of their places.
    pub fn into_sorted(
        mut self,
    ) -> impl Iterator<Item = (WarningCode, Option<String>, SourceError)> {
        self.0.sort_by_key(|(code, _, error)| (error.place, code.name()));
        self.0.into_iter()
    }
    pub fn at(&mut self, place: Place, code: WarningCode, message: String, fix: impl Into<String>) {
        self.0.push((code, None, SourceError::new(place, message, fix)));
    }

    /// `error`'s message follows "in the deny `id`, ".
    pub fn in_rule(&mut self, rule: &Rule, code: WarningCode, error: TextError) {
        let message =
            format!("in the {} {}, {}", rule.effect.name(), quote(rule.id()), error.message);
        self.on_rule(rule, code, message, error.hint);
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
