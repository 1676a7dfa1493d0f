//! The items of a rule's `subjects`.

use std::fmt;

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::pattern::Pattern;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum SubjectPattern {
    /// `*`, which matches every subject, including an anonymous one.
    Anyone,
    /// Never matches an empty id.
    Id(Pattern),
    Role(Pattern),
    Selector(Box<Selector>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Selector {
    pub attribute: String,
    pub pattern: Pattern,
}

/// What a selector may read: the attribute of that exact name and, for a name with dots, the
/// nested one.
pub fn selected_attributes(selector: &str) -> impl Iterator<Item = Attribute> {
    let nested = selector.contains('.').then(|| selector.split('.').map(str::to_owned).collect());
    [vec![selector.to_owned()]]
        .into_iter()
        .chain(nested)
        .map(|keys| Attribute { root: Root::Subject, keys })
}

impl SubjectPattern {
    pub fn parse(text: &str) -> Result<Self, TextError> {
        let Some((key, rest)) = text.split_once(':') else {
            return Ok(if text == "*" { Self::Anyone } else { Self::Id(Pattern::parse(text)?) });
        };
        if rest.starts_with("//") {
            return Pattern::parse(text).map(Self::Id);
        }
        if rest.starts_with(char::is_whitespace) || key.ends_with(char::is_whitespace) {
            let mended = format!("{}:{}", key.trim(), rest.trim());
            return Err(TextError::new(
                format!("{} has a space beside its `:`", quote(text)),
                format!("write {}", quote(&mended)),
            ));
        }
        let pattern = Pattern::parse(rest)?;
        Ok(match key {
            "id" => Self::Id(pattern),
            "role" => Self::Role(pattern),
            _ => Self::Selector(Box::new(Selector { attribute: key.to_owned(), pattern })),
        })
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        match self {
            Self::Anyone => None,
            Self::Id(pattern) | Self::Role(pattern) => Some(pattern),
            Self::Selector(selector) => Some(&selector.pattern),
        }
    }

    pub fn pattern_mut(&mut self) -> Option<&mut Pattern> {
        match self {
            Self::Anyone => None,
            Self::Id(pattern) | Self::Role(pattern) => Some(pattern),
            Self::Selector(selector) => Some(&mut selector.pattern),
        }
    }
}

impl fmt::Display for SubjectPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anyone => f.write_str("*"),
            Self::Id(pattern) => {
                let bare = pattern.to_string();
                let reads_back = matches!(Self::parse(&bare), Ok(Self::Id(parsed)) if parsed.code() == pattern.code());
                write!(f, "{}{bare}", if reads_back { "" } else { "id:" })
            }
            Self::Role(pattern) => write!(f, "role:{pattern}"),
            Self::Selector(selector) => write!(f, "{}:{}", selector.attribute, selector.pattern),
        }
    }
}
