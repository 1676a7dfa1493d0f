//! What a condition can see.

use jiff::Timestamp;

use super::regex::RequestRegexes;
use crate::base::value::{Attributes, Value};

pub struct Scope<'a> {
    pub subject: Entity<'a>,
    pub resource: Entity<'a>,
    pub environment: Layers<'a>,
    /// In lower case.
    pub action: &'a str,
    pub tenant: &'a str,
    pub now: Timestamp,
    pub regexes: &'a RequestRegexes,
}

#[derive(Clone, Copy)]
pub struct Entity<'a> {
    pub id: &'a str,
    pub kind: &'a str,
    pub roles: &'a dyn RoleList,
    pub attributes: Layers<'a>,
}

/// The list is made only if a condition reads it.
pub trait RoleList {
    fn distinct(&self) -> &[&str];
}

/// Sets of attributes, in order of precedence. A lookup returns the value from the first set that
/// has the name. Maps from different sets are not merged.
#[derive(Clone, Copy)]
pub struct Layers<'a>(pub [&'a Attributes; 3]);

impl<'a> Layers<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Value> {
        self.0.iter().find_map(|layer| layer.get(name))
    }
}
