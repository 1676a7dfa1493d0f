//! Which attributes are worth building for a proxied request.

use std::collections::BTreeSet;

use crate::engine::reads::{NameSet, Reads};
use crate::engine::wanted::{Wanted, WantedAttributes};

#[derive(Debug, Clone, Default)]
pub struct NeededAttributes {
    pub claims: NameSet,
    pub environment: NameSet,
    pub headers: NameSet,
    pub named_headers: BTreeSet<String>,
    /// What is wanted of the body, if a condition reads it.
    pub body: Option<Wanted>,
}

impl NeededAttributes {
    /// With `for_the_log`, all are built, except that a body is only ever parsed for a condition.
    pub fn new(reads: &Reads, for_the_log: bool) -> Self {
        let needed = |read: &NameSet| if for_the_log { NameSet::ALL } else { read.clone() };
        let environment = WantedAttributes::new(reads).environment;
        let body = environment.of_key("body").filter(|_| !for_the_log).unwrap_or(&Wanted::All);
        Self {
            claims: needed(&reads.subject),
            environment: needed(&reads.environment),
            headers: needed(&reads.headers),
            named_headers: reads.named_headers.clone(),
            body: reads.environment.contains("body").then(|| body.clone()),
        }
    }
}
