//! A diff for a comment on a pull request.

use super::report::Report;
use super::words;
use crate::analysis::diff::{DecisionSummary, Edit};
use crate::base::text::{printable, shorten};

/// The size limit for each of the report's three lists. GitHub refuses a comment of more than
/// 65,536 characters.
const LIST_BYTES: usize = 20_000;

/// A code span, in which no markup, link or mention takes effect. Its fence is longer than any run
/// of backticks inside.
fn code(text: &str) -> String {
    let text = printable(&shorten(text, 1_200)).into_owned();
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0) + 1);
    if fence.len() > 1 { format!("{fence} {text} {fence}") } else { format!("`{text}`") }
}

fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let total = items.len();
    let mut text = String::new();
    for (shown, item) in items.enumerate() {
        if text.len() + item.len() > LIST_BYTES {
            return text
                + &format!("- … and {} more; run `veto diff` to see them\n", total - shown);
        }
        text += &item;
    }
    text
}

fn flip(count: &str, old: &DecisionSummary, new: &DecisionSummary, example: &str) -> String {
    format!(
        "- **{count}{}**: {} → {}\n  - {}\n",
        words::direction(new),
        code(&words::answer(old)),
        code(&words::answer(new)),
        code(example)
    )
}

pub fn report(Report { diff, replay }: &Report<'_>) -> String {
    let mut changes: Vec<_> = diff.changes.iter().collect();
    changes.sort_by_key(|change| std::cmp::Reverse(change.verdict));
    let mut text = format!("## Policy change: {}\n\n", words::verdict(diff.verdict));
    if diff.gave_up {
        text += &format!("_{}_\n\n", words::GAVE_UP);
    }
    text += &list(changes.iter().map(|change| {
        let place =
            change.place.as_ref().map(|place| format!(" at {}", code(place))).unwrap_or_default();
        let effect = if change.kind.acts_through_rules() {
            String::new()
        } else {
            format!(": {}", words::verdict(change.verdict))
        };
        let fields = change.fields.iter().map(|field| {
            format!("  - {}\n", code(&words::field(field, change.change != Edit::Changed)))
        });
        format!(
            "- **{}** {} {}{place}{effect}\n{}",
            change.change,
            change.kind,
            code(&change.name),
            fields.collect::<String>()
        )
    }));
    if !diff.flips.is_empty() {
        text += "\n### Requests that flip\n\n";
        text += "As flags of `veto eval`, each confirmed against both policies.\n\n";
        text += &list(diff.flips.iter().map(|it| {
            flip("", &it.old, &it.new, &format!("{} --at {}", words::request(&it.request), it.at))
        }));
    }
    if let Some(replay) = replay {
        text += &format!("\n### Recorded traffic\n\n{}\n\n", words::replay_summary(replay));
        text += &list(replay.groups.iter().map(|group| {
            flip(
                &format!("{} ", group.count),
                &group.old,
                &group.new,
                &words::request(&group.example),
            )
        }));
    }
    text
}
