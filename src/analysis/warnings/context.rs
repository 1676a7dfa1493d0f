//! What every check can look at.

use jiff::Timestamp;

use crate::analysis::warnings::sources::Sources;
use crate::analysis::warnings::stored::StoredFacts;
use crate::analysis::warnings::vocabulary::{Vocabulary, takes_methods};
use crate::condition::expr::Root;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::policy::rule::Rule;

pub struct Context<'p> {
    pub policy: &'p Policy,
    pub now: Timestamp,
    pub stored: StoredFacts<'p>,
    pub words: Vocabulary<'p>,
    pub sources: Sources<'p>,
}

impl<'p> Context<'p> {
    pub fn new(engine: &'p Engine, now: Timestamp) -> Self {
        let policy = engine.policy();
        let stored = StoredFacts(&engine.facts);
        let words = Vocabulary::of(policy, stored);
        Self { policy, now, stored, words, sources: Sources::of(policy) }
    }

    /// Whether the rule's requests come through a proxy that names their subjects. With no source
    /// at all, the settings may be for addresses alone, and the rule for an app.
    pub fn has_proxied_subjects(&self, rule: &Rule) -> bool {
        self.words.is_proxied(rule) && !self.policy.proxy.identity.is_empty()
    }

    /// Whether a name that does not start with `/` is likely meant as a URL path in this rule.
    pub fn is_about_http(&self, rule: &Rule) -> bool {
        let words = &self.words;
        (words.has_proxy || words.has_urls) && !words.has_slashed_names && takes_methods(rule)
    }

    pub fn is_declared(&self, root: Root) -> bool {
        self.policy.schema.as_ref().is_some_and(|schema| schema.closes(root))
    }
}
