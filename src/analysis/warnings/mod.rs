//! What `veto check` finds in a policy that loads.

mod breadth;
mod coherence;
mod conditions;
mod files;
mod findings;
mod lapses;
mod misread;
mod proxy;
mod shadows;
mod sources;
mod spellings;
mod typos;
mod unmatched;
mod vocabulary;

use jiff::Timestamp;

pub use self::breadth::is_superuser;
pub use self::files::{may_be_policy, unread_file};
use self::findings::Findings;
pub use self::findings::Warning;
use self::vocabulary::Vocabulary;
use crate::base::diagnostic::{Diagnostic, SourceError};
use crate::base::source::SourceFile;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::policy::warning_code::WarningCode;

#[derive(Debug)]
pub struct Analysis {
    pub warnings: Vec<Warning>,
    /// False if the search for dead and redundant rules ran out of effort.
    pub complete: bool,
}

/// The warnings that take time in step with the policy's size, which leaves out dead and redundant
/// rules and those about files. They have no excerpt.
pub fn quick(policy: &Policy, now: Timestamp) -> Vec<Warning> {
    without_excerpts(policy, linear_checks(policy, now))
}

/// As [`quick`], with dead and redundant rules.
pub fn thorough(engine: &Engine, now: Timestamp) -> Vec<Warning> {
    let mut findings = linear_checks(&engine.policy, now);
    shadows::check(engine, &mut findings);
    without_excerpts(&engine.policy, findings)
}

fn without_excerpts(policy: &Policy, findings: Findings) -> Vec<Warning> {
    let warning = |(code, rule, SourceError { place, cause, .. }): (WarningCode, _, _)| Warning {
        rule,
        ..Warning::at(policy.file(place), place, code, cause)
    };
    findings.into_sorted().map(warning).collect()
}

fn linear_checks(policy: &Policy, now: Timestamp) -> Findings {
    let (words, mut findings) = (Vocabulary::of(policy), Findings::default());
    breadth::check(policy, now, &mut findings);
    lapses::check(policy, now, &mut findings);
    typos::check(policy, &mut findings);
    proxy::check(policy, &mut findings);
    for check in
        [misread::check, spellings::check, unmatched::check, sources::check, conditions::check]
    {
        check(policy, &words, &mut findings);
    }
    findings
}

/// `files` are those that the engine was compiled from, and `unread` the others beside them.
pub fn analyse(
    engine: &Engine,
    files: &[SourceFile],
    unread: &[SourceFile],
    now: Timestamp,
) -> Analysis {
    let mut findings = linear_checks(&engine.policy, now);
    let complete = shadows::check(engine, &mut findings);

    let (labels, errors): (Vec<_>, Vec<_>) =
        findings.into_sorted().map(|(code, rule, error)| ((code, rule), error)).unzip();
    let located = labels.into_iter().zip(Diagnostic::locate(&errors, files));
    let on_lines =
        located.map(|((code, rule), diagnostic)| Warning { code: code.name(), rule, diagnostic });
    Analysis { warnings: on_lines.chain(files::check(files, unread)).collect(), complete }
}
