//! A diff for a terminal.

use super::report::Report;
use super::words;
use crate::analysis::diff::{DecisionSummary, Edit, Verdict};
use crate::base::text::printable;
use crate::cli::output::{BAD, FAINT, GOOD, STRONG, WARN, paint};

fn verdict(verdict: Verdict) -> String {
    let style = match verdict {
        Verdict::NoChange => GOOD,
        Verdict::OnlyNarrows => WARN,
        Verdict::MayWiden => BAD,
    };
    paint(style, words::verdict(verdict))
}

fn flip(count: &str, old: &DecisionSummary, new: &DecisionSummary, example: String) -> [String; 2] {
    let direction = paint(if new.allowed { BAD } else { WARN }, words::direction(new));
    [
        format!(
            "  {count}{direction}: {} -> {}",
            printable(&words::answer(old)),
            printable(&words::answer(new))
        ),
        format!("    {}", printable(&example)),
    ]
}

pub fn report(Report { diff, replay }: &Report<'_>) -> String {
    let mut lines = Vec::new();
    for change in &diff.changes {
        let place = change
            .place
            .as_ref()
            .map(|place| paint(FAINT, format!(" ({place})")))
            .unwrap_or_default();

        let effect = if change.kind.acts_through_rules() {
            String::new()
        } else {
            format!(": {}", verdict(change.verdict))
        };
        lines.push(format!(
            "{} {} {}{place}{effect}",
            change.change,
            change.kind,
            paint(STRONG, &change.name)
        ));
        lines.extend(change.fields.iter().map(|field| {
            format!("    {}", printable(&words::field(field, change.change != Edit::Changed)))
        }));
    }
    if !diff.flips.is_empty() {
        lines
            .extend([String::new(), paint(STRONG, "requests that flip, as flags of `veto eval`:")]);
        lines.extend(diff.flips.iter().flat_map(|it| {
            flip("", &it.old, &it.new, format!("{} --at {}", words::request(&it.request), it.at))
        }));
    }
    if let Some(replay) = replay {
        lines.extend([String::new(), paint(STRONG, words::replay_summary(replay))]);
        lines.extend(replay.groups.iter().flat_map(|group| {
            flip(
                &format!("{} ", group.count),
                &group.old,
                &group.new,
                words::request(&group.example),
            )
        }));
    }
    if !lines.is_empty() {
        lines.push(String::new());
    }
    if diff.gave_up {
        lines.push(paint(WARN, words::GAVE_UP));
    }
    lines.push(format!("verdict: {}", verdict(diff.verdict)));
    lines.join("\n").trim_start().to_owned() + "\n"
}
