//! Printing, colours and exit codes.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use anstyle::{AnsiColor, Style};

use crate::base::diagnostic::{Diagnostic, LoadError};
use crate::base::text::printable;
use crate::server::StartError;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const WARN: Style = AnsiColor::Yellow.on_default().bold();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// The value is the exit code.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Exit {
    Ok = 0,
    /// Denied, tests failed, or findings.
    Negative = 1,
    WrongUsage = 2,
    InvalidFile = 3,
}

impl Exit {
    pub fn ok_if(is_ok: bool) -> Self {
        if is_ok { Self::Ok } else { Self::Negative }
    }
}

pub enum CommandError {
    Load(LoadError),
    /// An argument names something that cannot be used, such as an address or a file.
    Usage(String),
}

impl From<LoadError> for CommandError {
    fn from(error: LoadError) -> Self {
        Self::Load(error)
    }
}

impl From<StartError> for CommandError {
    fn from(error: StartError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl CommandError {
    pub fn usage(why: impl Display) -> Self {
        Self::Usage(why.to_string())
    }

    pub fn report(self, as_json: bool) -> Exit {
        let (text, exit) = match &self {
            Self::Load(error)
                if as_json
                    && print_json(&serde_json::json!({"errors": error.diagnostics()})).is_ok() =>
            {
                return Exit::InvalidFile;
            }
            Self::Load(error) => (errors(error), Exit::InvalidFile),
            Self::Usage(message) => {
                (format!("{}: {}\n", paint(BAD, "error"), printable(message)), Exit::WrongUsage)
            }
        };
        print_to_stderr(&text);
        exit
    }
}

/// The text, made printable, in a style. Styles are dropped where the output is no terminal.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{}{style:#}", printable(&text.to_string()))
}

pub fn diagnostic(style: Style, label: &str, diagnostic: &Diagnostic) -> String {
    format!(
        "{}: {}\n{}\n\n",
        paint(style, label),
        paint(STRONG, &diagnostic.message),
        diagnostic.details()
    )
}

pub fn errors(error: &LoadError) -> String {
    error.diagnostics().iter().map(|error| diagnostic(BAD, "error", error)).collect()
}

/// Writes to stdout. A broken pipe is not an error: a reader such as `head` may stop early.
pub fn print(text: &str) -> Result<(), CommandError> {
    let mut stdout = anstream::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(CommandError::Usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// To stderr. If that fails there is nowhere left to say so.
pub fn print_to_stderr(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), CommandError> {
    let json = serde_json::to_string_pretty(value)
        .map_err(|error| CommandError::Usage(error.to_string()))?;
    // JSON allows DEL and the C1 control characters unescaped, but a terminal would act on them.
    let mut text = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if ('\u{7f}'..='\u{9f}').contains(&c) {
            text += &format!("\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    print(&(text + "\n"))
}
