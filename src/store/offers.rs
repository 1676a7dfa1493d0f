//! What each remote source offers, and whether it may replace what is in force.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bundle::label::{self, Label};
use super::part::{Part, Parts};
use super::remote::error::RemoteError;
use super::remote::follow::{Fetched, Update};
use super::source::Source;
use crate::base::diagnostic::LoadError;

/// By the position of each remote source among the arguments.
pub struct Offers(BTreeMap<usize, Offer>);

struct Offer {
    source: Source,
    /// The newest bundle that may be used.
    latest: Option<Fetched>,
    /// Of the signed bundle that is in force or saved.
    floor: Option<Label>,
    /// Why the last poll gave nothing.
    failure: Option<RemoteError>,
    /// Why what the source gave last is not `latest`.
    rollback: Option<LoadError>,
}

impl Offers {
    pub fn new(sources: &[Source]) -> Self {
        let mut offers = BTreeMap::new();
        for (position, source) in sources.iter().enumerate() {
            if source.remote().is_some() {
                let source = source.clone();
                let offer =
                    Offer { source, latest: None, floor: None, failure: None, rollback: None };
                offers.insert(position, offer);
            }
        }
        Self(offers)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn latest(&self, position: usize) -> Option<&Fetched> {
        self.0.get(&position)?.latest.as_ref()
    }

    /// A source starts from what was saved of it, so that it holds up no other if it is down.
    pub fn start_from(&mut self, position: usize, saved: Fetched) {
        if let Some(offer) = self.0.get_mut(&position) {
            offer.latest = Some(saved);
        }
    }

    /// For the parts that come into force, or were saved.
    pub fn raise_floors(&mut self, parts: &Parts) {
        for (position, offer) in &mut self.0 {
            if let Some(Part::Packed(artifact)) = parts.get(position)
                && artifact.is_signed()
            {
                offer.floor = Some(artifact.label.clone());
            }
        }
    }

    pub fn update(&mut self, position: usize, update: Update) {
        let Some(offer) = self.0.get_mut(&position) else { return };
        offer.failure = None;
        match update {
            Update::Unchanged => {}
            Update::Failed(error) => offer.failure = Some(error),
            Update::Changed(fetched) => {
                let label = &fetched.artifact.label;
                // Without a signature, anyone could write any serial.
                let floor = offer.floor.as_ref().filter(|_| fetched.artifact.is_signed());
                let refusal = floor.and_then(|floor| label.check_follows(floor).err());
                if fetched.artifact.is_signed() && label.name.is_none() && refusal.is_none() {
                    tracing::warn!(source = offer.source.id(), "{}", label::UNNAMED);
                }
                offer.rollback =
                    refusal.map(|it| LoadError::about_file(&offer.source.shown(), it.into()));
                if offer.rollback.is_none() {
                    offer.latest = Some(fetched);
                }
            }
        }
    }

    /// `None` until every source has given a bundle.
    pub fn parts(&self) -> Option<Parts> {
        let part = |offer: &Offer| Some(Part::Packed(Arc::clone(&offer.latest.as_ref()?.artifact)));
        self.0.iter().map(|(position, offer)| Some((*position, part(offer)?))).collect()
    }

    /// A bundle that is refused, or why a source has none. One that is only out of reach is stale,
    /// which is no error of the policy's.
    pub fn error(&self) -> Option<LoadError> {
        self.0.values().find_map(|offer| match &offer.failure {
            Some(error) if matches!(error, RemoteError::Bundle(_)) || offer.latest.is_none() => {
                Some(LoadError::about_file(&offer.source.shown(), error.to_text()))
            }
            _ => offer.rollback.clone(),
        })
    }
}
