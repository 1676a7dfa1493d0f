//! What is wrong with a file, where, and what to do about it.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::encoding::lossy_text;
use super::source::SourceFile;
use super::text::{printable, shorten};

/// Loading stops collecting errors after this many.
pub const MAX_ERRORS: usize = 50;

/// A position in one of the files being loaded. Lines and columns count from 1.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub fn start_of(file: usize) -> Self {
        Self { file, line: 1, column: 1 }
    }
}

/// What is wrong with a piece of text, such as a pattern. [`Self::at`] adds its place in a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextError {
    pub message: String,
    pub hint: String,
}

impl TextError {
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into() }
    }

    pub fn at(self, place: Place) -> SourceError {
        SourceError { place, cause: self, other: None }
    }
}

/// An error at a place in a file. It becomes a [`Diagnostic`] once the file's name and line are known.
#[derive(Debug, Clone)]
pub struct SourceError {
    pub place: Place,
    pub cause: TextError,
    /// If two definitions conflict, the place of the other one.
    pub other: Option<Place>,
}

impl SourceError {
    pub fn new(place: Place, message: impl Into<String>, hint: impl Into<String>) -> Self {
        TextError::new(message, hint).at(place)
    }

    pub fn conflicting_with(self, other: Place) -> Self {
        Self { other: Some(other), ..self }
    }
}

/// One error in a policy or test file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file's path.
    pub file: String,
    /// The line, from 1. `None` if the error is about the file as a whole, such as its absence.
    pub line: Option<u32>,
    /// The column in characters, from 1.
    pub column: Option<u32>,
    /// What is wrong. The wording may change between releases.
    pub message: String,
    /// How to mend it.
    pub hint: String,
    /// The offending line, cut to a readable length, and the caret's offset in it.
    #[serde(skip)]
    pub(crate) excerpt: Option<(String, usize)>,
}

impl Diagnostic {
    pub(crate) fn about_file(path: &Path, error: TextError) -> Self {
        let TextError { message, hint } = error;
        let file = path.display().to_string();
        Self { file, line: None, column: None, message, hint, excerpt: None }
    }

    /// Turns each error into a diagnostic, with its file's name and the text of its line. `errors`
    /// must be sorted by place.
    pub(crate) fn locate(errors: &[SourceError], files: &[SourceFile]) -> Vec<Self> {
        let name =
            |place: Place| files.get(place.file).map(SourceFile::shown_path).unwrap_or_default();
        let mut located = Vec::new();
        for in_file in errors.chunk_by(|a, b| a.place.file == b.place.file) {
            let file = in_file.first().and_then(|error| files.get(error.place.file));
            let text = lossy_text(file.map_or(&[], |file| &file.bytes));
            let mut lines = (1..).zip(text.lines()).peekable();
            for SourceError { place, cause, other } in in_file {
                while lines.next_if(|(number, _)| *number < place.line).is_some() {}
                let other = other.map(|it| {
                    format!(" (the other is at {}:{}:{})", printable(&name(it)), it.line, it.column)
                });
                // Show no excerpt far into a long line. A whole policy may be one line of JSON, and
                // finding the column means reading the line from its start.
                let line = lines.peek().filter(|_| place.column < 10_000);
                located.push(Self {
                    file: name(*place),
                    line: Some(place.line),
                    column: Some(place.column),
                    message: cause.message.clone() + &other.unwrap_or_default(),
                    hint: cause.hint.clone(),
                    excerpt: line.map(|(_, line)| excerpt(line, place.column as usize)),
                });
            }
        }
        located
    }

    /// `file:line:column`, or as much of it as is known.
    pub(crate) fn position(&self) -> String {
        match (self.line, self.column) {
            (Some(line), Some(column)) => format!("{}:{line}:{column}", printable(&self.file)),
            _ => printable(&self.file).into_owned(),
        }
    }

    /// The lines that go below the message: the position, the offending line and the hint.
    pub(crate) fn details(&self) -> String {
        let number = self.line.map(|line| line.to_string()).unwrap_or_default();
        let margin = " ".repeat(number.len().max(1));
        let mut text = format!("{margin}--> {}\n", self.position());
        if let Some((line, caret)) = &self.excerpt {
            text += &format!("{number} | {line}\n{margin} | {}^\n", " ".repeat(*caret));
        }
        text + &format!("{margin} = hint: {}", printable(&self.hint))
    }
}

fn excerpt(line: &str, column: usize) -> (String, usize) {
    let skipped = column.saturating_sub(100);
    let ellipsis = if skipped > 0 { "…" } else { "" };
    let window: String = line.chars().skip(skipped).take(161).collect();
    let before: String = window.chars().take(column.saturating_sub(skipped + 1)).collect();
    let caret = ellipsis.chars().count() + printable(&before).chars().count();
    (format!("{ellipsis}{}", printable(&shorten(&window, 160))), caret)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", printable(&self.message), self.details())
    }
}

/// A policy could not be loaded. It displays as its diagnostics, one after another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LoadError {
    diagnostics: Vec<Diagnostic>,
}

impl LoadError {
    /// What is wrong, in order of file and line. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn about_file(path: &Path, error: TextError) -> Self {
        Self { diagnostics: vec![Diagnostic::about_file(path, error)] }
    }

    pub(crate) fn locate(mut errors: Vec<SourceError>, files: &[SourceFile]) -> Self {
        errors.sort_by_key(|error| error.place);
        errors.truncate(MAX_ERRORS);
        Self { diagnostics: Diagnostic::locate(&errors, files) }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&texts.join("\n\n"))
    }
}

impl std::error::Error for LoadError {}
