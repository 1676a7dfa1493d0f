//! What `veto check` finds in a policy that loads.

mod breadth;
mod files;
mod findings;
mod lapses;
mod proxy;
mod shadows;
mod slips;
mod typos;

use jiff::Timestamp;

pub use self::breadth::is_superuser;
pub use self::files::may_be_policy;
use self::findings::Findings;
pub use self::findings::Warning;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::SourceFile;
use crate::engine::Engine;

#[derive(Debug)]
pub struct Analysis {
    pub warnings: Vec<Warning>,
    /// False if the search for dead and redundant rules ran out of effort.
    pub complete: bool,
}

/// `files` are those that the engine was compiled from, and `unread` the others beside them.
pub fn analyse(
    engine: &Engine,
    files: &[SourceFile],
    unread: &[SourceFile],
    now: Timestamp,
) -> Analysis {
    let (policy, mut findings) = (&engine.policy, Findings::default());
    breadth::check(policy, now, &mut findings);
    lapses::check(policy, now, &mut findings);
    typos::check(policy, &mut findings);
    slips::check(policy, &mut findings);
    proxy::check(policy, &mut findings);
    let complete = shadows::check(engine, &mut findings);

    findings.0.sort_by_key(|(code, _, error)| (error.place, code.name()));
    let (labels, errors): (Vec<_>, Vec<_>) =
        findings.0.into_iter().map(|(code, rule, error)| ((code, rule), error)).unzip();
    let located = labels.into_iter().zip(Diagnostic::locate(&errors, files));
    let on_lines =
        located.map(|((code, rule), diagnostic)| Warning { code: code.name(), rule, diagnostic });
    Analysis { warnings: on_lines.chain(files::check(files, unread)).collect(), complete }
}
