//! A matrix test as a table.

use crate::analysis::suite::Cell;
use crate::base::text::printable;
use crate::cli::output::{BAD, FAINT, paint};

/// What one combination gave.
pub struct Entry<'a> {
    pub cell: &'a Cell,
    pub allowed: bool,
    pub passed: bool,
}

/// A column for each subject, and a row for each action on each resource.
pub fn lines(entries: &[Entry<'_>]) -> Vec<String> {
    let mut subjects: Vec<&str> = Vec::new();
    for entry in entries {
        if !subjects.contains(&entry.cell.subject.as_str()) {
            subjects.push(&entry.cell.subject);
        }
    }
    let width = |text: &str| printable(text).chars().count();
    let first = entries.iter().map(|it| width(&it.cell.row)).max().unwrap_or(0);
    let column = |subject: &str, text: &str| {
        format!("  {:1$}", printable(text), width(subject).max("allow, not deny".len()))
    };
    let heading: String = subjects.iter().map(|it| column(it, it)).collect();
    let rows = entries.chunk_by(|a, b| a.cell.row == b.cell.row).map(|row| {
        let cells = subjects.iter().map(|subject| {
            match row.iter().find(|it| it.cell.subject == *subject) {
                None => column(subject, ""),
                Some(Entry { passed: true, allowed, .. }) => {
                    paint(FAINT, column(subject, if *allowed { "allow" } else { "deny" }))
                }
                Some(Entry { allowed, .. }) => paint(
                    BAD,
                    column(subject, if *allowed { "ALLOW, not deny" } else { "DENY, not allow" }),
                ),
            }
        });
        format!(
            "{:first$}{}",
            printable(row.first().map_or("", |it| &it.cell.row)),
            cells.collect::<String>()
        )
    });
    [format!("{:first$}{}", "", heading.trim_end())].into_iter().chain(rows).collect()
}
