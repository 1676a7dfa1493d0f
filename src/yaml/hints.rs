//! Advice for YAML syntax errors, from the usual slips on the offending line.

use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::is_curly_quote;

pub fn syntax_error(text: &str, place: Place, message: &str) -> SourceError {
    let has_tab_indent =
        |line: &str| line.chars().take_while(|c| c.is_whitespace()).any(|c| c == '\t');
    // For a line indented with a tab, the parser reports the value on an earlier line, because it
    // reads the tabbed line as part of that value. Report the tabbed line.
    let later_lines = (1..).zip(text.lines()).skip(place.line as usize);
    let tabbed = later_lines
        .take(100)
        .find(|(_, line)| has_tab_indent(line))
        .filter(|_| message.contains("found a tab"));
    let place = tabbed.map_or(place, |(line, _)| Place { line, column: 1, ..place });
    let line = text.lines().nth((place.line as usize).saturating_sub(1)).unwrap_or_default();
    let starts_a_value = |marks: &[char]| {
        line.split([',', '[', '{'])
            .flat_map(|part| part.split(": "))
            .any(|value| value.trim_start_matches([' ', '-']).starts_with(marks))
    };
    let hint = if has_tab_indent(line) {
        "YAML is indented with spaces: replace the tab"
    } else if line.starts_with("<<<<<<<") || text.contains("\n<<<<<<< ") {
        "the file holds a merge conflict: resolve it"
    } else if line.contains(is_curly_quote) {
        "the line has curly quotes: use straight ones, \" or '"
    } else if line.starts_with("```") {
        "the file holds a Markdown fence: delete those lines"
    } else if line.contains('\u{a0}') || text.contains(":\u{a0}") {
        "there is a no-break space on this line or after a key near it: replace it with a plain one"
    } else if starts_a_value(&['*']) {
        "a bare `*` starts a YAML alias, which needs an earlier `&name`: put a pattern in quotes, \
         as in \"*\""
    } else if line.contains('\t') {
        "replace the tab with a space"
    } else if line.contains("condition:") {
        "put the whole condition in single quotes, or on its own lines after `condition: >-`"
    } else if message.starts_with("mapping values") && line.matches(": ").count() > 1 {
        "with a space after its `:`, YAML reads a map: write `role:admin` without one, \
         and put other such text in quotes"
    } else if line.contains('{') && line.contains('/') {
        "inside [ ] or { }, a pattern with `{name}` needs quotes"
    } else {
        "check the indentation, and quote text that holds `: ` or starts with a symbol"
    };
    SourceError::new(place, format!("invalid YAML: {message}"), hint)
}
