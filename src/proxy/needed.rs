//! Which attributes are worth building for a proxied request.

use crate::engine::reads::{NameSet, Reads};

#[derive(Debug, Clone, Default)]
pub struct NeededAttributes {
    pub claims: NameSet,
    pub environment: NameSet,
    pub headers: NameSet,
}

impl NeededAttributes {
    pub const ALL: Self =
        Self { claims: NameSet::ALL, environment: NameSet::ALL, headers: NameSet::ALL };

    pub fn read_by(reads: &Reads) -> Self {
        Self {
            claims: reads.subject.clone(),
            environment: reads.environment.clone(),
            headers: reads.headers.clone(),
        }
    }
}
