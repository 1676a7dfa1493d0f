//! Which attributes are worth building for a proxied request.

use std::collections::BTreeSet;

use crate::engine::reads::{NameSet, Reads};

#[derive(Debug, Clone, Default)]
pub struct NeededAttributes {
    pub claims: NameSet,
    pub environment: NameSet,
    pub headers: NameSet,
    pub named_headers: BTreeSet<String>,
    pub body: bool,
}

impl NeededAttributes {
    /// With `for_the_log`, all are built, except that a body is only ever parsed for a condition.
    pub fn new(reads: &Reads, for_the_log: bool) -> Self {
        let needed = |read: &NameSet| if for_the_log { NameSet::ALL } else { read.clone() };
        Self {
            claims: needed(&reads.subject),
            environment: needed(&reads.environment),
            headers: needed(&reads.headers),
            named_headers: reads.named_headers.clone(),
            body: reads.environment.contains("body"),
        }
    }
}
