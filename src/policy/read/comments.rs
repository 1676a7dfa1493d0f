//! Finding lines that a CEL comment swallowed. YAML joins the lines of a folded or plain scalar with
//! spaces, so a `//` on one of them turns all that follow into a comment.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::base::diagnostic::Place;
use crate::base::encoding::lossy_text;
use crate::base::source::SourceFile;
use crate::condition::compile::comments;

pub struct SourceLines<'f> {
    files: &'f [SourceFile],
    /// The trimmed lines of each file that has a comment in an expression.
    lines: HashMap<usize, Vec<String>>,
}

impl<'f> SourceLines<'f> {
    pub fn new(files: &'f [SourceFile]) -> Self {
        Self { files, lines: HashMap::default() }
    }

    /// The first swallowed line of the expression `text`, which starts at `place`.
    pub fn swallowed(&mut self, text: &str, place: Place) -> Option<String> {
        if !text.contains("//") {
            return None;
        }
        comments(text).into_iter().find_map(|comment| {
            let lines = self.lines.entry(place.file).or_insert_with(|| {
                let text = self
                    .files
                    .get(place.file)
                    .map_or(Cow::Borrowed(""), |it| lossy_text(&it.bytes));
                text.lines().map(|line| line.trim().to_owned()).collect()
            });
            // The scalar cannot have more lines than bytes.
            let mut lines =
                lines.iter().skip((place.line as usize).saturating_sub(1)).take(text.len());
            let mut rest = lines.find_map(|line| {
                line.match_indices("//")
                    .find_map(|(at, _)| comment.strip_prefix(line.split_at(at).1))
            })?;
            while !rest.trim().is_empty()
                && let Some(line) = lines.next()
            {
                let line = line.trim_end_matches(['"', '\'']);
                rest = rest.trim_start().strip_prefix(line)?;
                if !line.starts_with("//") {
                    return Some(line.to_owned());
                }
            }
            None
        })
    }
}
