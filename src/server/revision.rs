//! What a request holds on to while it is answered.

use jiff::Timestamp;

use crate::engine::Engine;
use crate::engine::wanted::WantedAttributes;
use crate::policy::identity::IdentitySource;
use crate::proxy::check::Checker;
use crate::tokens::key_set::KeySets;
use crate::tokens::verifier::Verifier;

/// One revision of the policy, ready to serve.
pub struct Revision {
    pub engine: Engine,
    pub wanted: WantedAttributes,
    pub tokens: Verifier,
    pub loaded_at: Timestamp,
}

impl Revision {
    /// With `logs_attributes`, requests get every attribute, not only those that are read.
    pub fn new(engine: Engine, logs_attributes: bool, key_sets: &KeySets) -> Self {
        let wanted = if logs_attributes {
            WantedAttributes::for_the_log(&engine.rules.reads)
        } else {
            WantedAttributes::new(&engine.rules.reads)
        };
        let tokens =
            Verifier::new(&engine.policy().proxy.identity, wanted.subject.clone(), key_sets);
        Self { engine, wanted, tokens, loaded_at: Timestamp::now() }
    }

    pub fn checker(&self, dry_run: bool) -> Checker<'_, '_, Verifier> {
        Checker { engine: &self.engine, wanted: &self.wanted, tokens: &self.tokens, dry_run }
    }

    pub fn reads_envoy_claims(&self) -> bool {
        let mut sources = self.engine.policy().proxy.identity.iter();
        sources.any(|source| matches!(source, IdentitySource::EnvoyJwt { .. }))
    }
}
