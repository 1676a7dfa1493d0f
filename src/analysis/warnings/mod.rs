//! What `veto check` finds in a policy that loads. The checks themselves are in `checks`.

mod captures;
mod check;
mod checks;
mod conditions;
mod context;
mod expressions;
mod findings;
mod item;
mod lapses;
mod linear;
mod lists;
mod pairs;
mod reach;
mod shadows;
mod sources;
mod stored;
mod syntax;
mod typos;
mod vocabulary;

use jiff::Timestamp;

use self::checks::too_large_for_configmap::total_size;
pub use self::checks::unread_file::misnamed::{may_be_policy, unread_file};
use self::findings::Findings;
pub use self::findings::Warning;
pub use self::reach::is_superuser;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::SourceFile;
use crate::engine::Engine;
use crate::policy::Policy;

#[derive(Debug)]
pub struct Analysis {
    pub warnings: Vec<Warning>,
    /// False if the search for dead and redundant rules ran out of effort.
    pub complete: bool,
}

/// The warnings that take time in step with the policy's size, which leaves out dead and redundant
/// rules and those about files. They have no excerpt.
pub fn quick(engine: &Engine, now: Timestamp) -> Vec<Warning> {
    without_excerpts(engine.policy(), linear::run(engine, now))
}

/// As [`quick`], with dead and redundant rules.
pub fn thorough(engine: &Engine, now: Timestamp) -> Vec<Warning> {
    let mut findings = linear::run(engine, now);
    shadows::run(engine, &mut findings);
    without_excerpts(engine.policy(), findings)
}

fn without_excerpts(policy: &Policy, findings: Findings) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for finding in findings.into_sorted() {
        let place = finding.error.place;
        let warning = Warning::at(policy.file(place), place, finding.code, finding.error.cause);
        warnings.push(Warning { rule: finding.rule, ..warning });
    }
    warnings
}

/// `files` are those that the engine was compiled from, and `unread` the others beside them.
pub fn analyse(
    engine: &Engine,
    files: &[SourceFile],
    unread: &[SourceFile],
    now: Timestamp,
) -> Analysis {
    let mut findings = linear::run(engine, now);
    let complete = shadows::run(engine, &mut findings);
    let findings = findings.into_sorted();
    let errors: Vec<_> = findings.iter().map(|finding| finding.error.clone()).collect();
    let mut warnings = Vec::new();
    for (finding, diagnostic) in findings.into_iter().zip(Diagnostic::locate(&errors, files)) {
        warnings.push(Warning { code: finding.code.name(), rule: finding.rule, diagnostic });
    }
    warnings.extend(unread.iter().filter_map(unread_file));
    warnings.extend(total_size::check(files));
    Analysis { warnings, complete }
}
