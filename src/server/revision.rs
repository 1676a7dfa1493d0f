//! What a request holds on to while it is answered.

use std::sync::Arc;

use jiff::Timestamp;

use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::wanted::WantedAttributes;
use crate::observe::Door;
use crate::observe::record::CallInfo;
use crate::policy::identity::IdentitySource;
use crate::proxy::check::Checker;
use crate::store::provenance::Provenance;
use crate::tokens::key_set::KeySets;
use crate::tokens::verifier::Verifier;

/// One revision of the policy, ready to serve.
pub struct Revision {
    pub engine: Engine,
    pub wanted: WantedAttributes,
    pub tokens: Arc<Verifier>,
    pub loaded_at: Timestamp,
    pub provenance: Provenance,
}

/// The revision that may answer, or why there is none.
pub type InForce<'r> = Result<&'r Revision, RequestError>;

/// For a call that starts now.
pub fn call_info<'a>(door: Door, revision: InForce<'a>, traceparent: &'a str) -> CallInfo<'a> {
    let revision = revision.ok();
    let commit = revision.and_then(|revision| revision.provenance.commit.as_deref());
    CallInfo { commit, ..CallInfo::new(door, revision.map(|it| &it.engine), traceparent) }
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
        let provenance = Provenance::default();
        Self { engine, wanted, tokens: Arc::new(tokens), loaded_at: Timestamp::now(), provenance }
    }

    /// The same rules and verified tokens, from another commit.
    pub fn relabelled(&self, provenance: Provenance) -> Self {
        let Engine { rules, facts } = &self.engine;
        Self {
            engine: Engine { rules: Arc::clone(rules), facts: Arc::clone(facts) },
            wanted: self.wanted.clone(),
            tokens: Arc::clone(&self.tokens),
            loaded_at: self.loaded_at,
            provenance,
        }
    }

    pub fn checker(&self, dry_run: bool) -> Checker<'_, '_, Verifier> {
        Checker { engine: &self.engine, wanted: &self.wanted, tokens: &self.tokens, dry_run }
    }

    pub fn reads_envoy_claims(&self) -> bool {
        let mut sources = self.engine.policy().proxy.identity.iter();
        sources.any(|source| matches!(source, IdentitySource::EnvoyJwt { .. }))
    }
}
