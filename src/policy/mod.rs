//! The checked model of a policy, and in `read` the loading of it.

pub mod field;
pub mod format;
pub mod identity;
pub mod issuer;
pub mod key_location;
pub mod proxy;
pub mod read;
pub mod roles;
pub mod rule;
pub mod schema;
pub mod subject;
pub mod warning_code;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use self::proxy::ProxySettings;
use self::roles::Inheritance;
use self::rule::Rule;
use self::schema::Schema;
use crate::base::diagnostic::Place;
use crate::base::value::{Attributes, Value};
use crate::condition::compile::Definition;

/// Every document of every file, merged and checked, but for its stored subjects and resources.
/// Those are [`Facts`](crate::facts::Facts).
#[derive(Debug, Default)]
pub struct Policy {
    pub revision: String,
    /// The files' paths as the user gave them, indexed by [`Place::file`].
    pub files: Vec<String>,
    pub combining: Combining,
    pub encoded_slashes: EncodedSlashes,
    pub semicolons: Semicolons,
    pub selectors: Vec<String>,
    pub constants: BTreeMap<String, Arc<Value>>,
    /// Where each constant is set, in order of name.
    pub constant_places: Vec<(String, Place)>,
    pub variables: BTreeMap<String, (Definition, Place)>,
    pub defaults: Defaults,
    pub inheritance: Inheritance,
    /// In load order, disabled ones included.
    pub rules: Vec<Rule>,
    /// For each action that a rule writes with capitals, from lower case to that spelling.
    pub action_spellings: HashMap<String, String>,
    pub proxy: ProxySettings,
    pub schema: Option<Schema>,
    /// The lines of conditions and variables that YAML's folding joined to a `//` comment.
    pub swallowed_lines: Vec<SwallowedLine>,
}

/// The attributes of a subject, a resource or an environment that has none of that name.
#[derive(Debug, Default, PartialEq)]
pub struct Defaults {
    pub subject: Attributes,
    pub resource: Attributes,
    pub environment: Attributes,
}

#[derive(Debug)]
pub struct SwallowedLine {
    /// The position of its rule. `None` in a variable.
    pub rule: Option<usize>,
    pub place: Place,
    pub text: String,
}

impl Policy {
    pub fn file(&self, place: Place) -> &str {
        self.files.get(place.file).map_or("", String::as_str)
    }

    /// `file:line`, for messages.
    pub fn describe(&self, place: Place) -> String {
        format!("{}:{}", self.file(place), place.line)
    }
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Combining {
    #[default]
    DenyOverrides,
    Priority,
}

impl Combining {
    /// The rule's tier: its priority under `combining: priority`, and otherwise 0. Of the rules
    /// that apply to a request, only those in the highest tier can decide it.
    pub fn tier(self, rule: &Rule) -> i64 {
        match self {
            Self::DenyOverrides => 0,
            Self::Priority => rule.priority,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::DenyOverrides => "deny-overrides",
            Self::Priority => "priority",
        }
    }
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum EncodedSlashes {
    #[default]
    Deny,
    Keep,
}

impl EncodedSlashes {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deny => "deny",
            Self::Keep => "keep",
        }
    }
}

/// What the app's server does with `;parameters` in a path segment, as in `/cart;jsessionid=1`.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Semicolons {
    /// It is not known, so such a path is ambiguous.
    #[default]
    Deny,
    Strip,
    Keep,
}

impl Semicolons {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deny => "deny",
            Self::Strip => "strip",
            Self::Keep => "keep",
        }
    }
}
