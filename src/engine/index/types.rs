//! Finding what concerns one type of resource, for a plan, which has no id to look up.

use compact_str::CompactString;
use foldhash::HashMap;

use super::pieces::{Dimension, IndexKey};
use super::probes::{KeyList, drop_repeats};
use crate::base::budget::{Budget, OutOfSteps};
use crate::policy::Policy;

#[derive(Debug, Default)]
pub struct Types {
    /// The keys of the pieces of resource patterns. They are filed under the pattern's literal
    /// start, cut off after its first `:`.
    keys_by_start: HashMap<CompactString, Vec<IndexKey>>,
    longest_start: usize,
    /// The keys of all `resource_roles`, since a row may have any role.
    role_keys: Vec<IndexKey>,
}

fn to_first_colon(text: &str) -> &str {
    text.split_inclusive(':').next().unwrap_or_default()
}

impl Types {
    pub fn new(policy: &Policy) -> Self {
        let mut types = Self::default();
        for rule in policy.rules.iter().filter(|rule| rule.is_enforced()) {
            for pattern in rule.resources.iter().filter(|it| !it.is_url()) {
                let start = to_first_colon(pattern.literal_start());
                types.longest_start = types.longest_start.max(start.len());
                let keys = Dimension::Resource.pieces_of(pattern).into_iter().map(|it| it.key);
                types.keys_by_start.entry(start.into()).or_default().extend(keys);
            }
            types
                .role_keys
                .extend(Dimension::ResourceRole.pieces(rule, policy).flatten().map(|it| it.key));
        }
        for keys in types.keys_by_start.values_mut().chain([&mut types.role_keys]) {
            keys.sort_unstable();
            keys.dedup();
            keys.shrink_to_fit();
        }
        types
    }

    /// Adds every key under which a rule could be filed that matches a name with this start.
    pub fn add_resource_keys(
        &self,
        name_start: &str,
        keys: &mut KeyList,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let start = to_first_colon(name_start);
        let before = keys.len();
        for part in (0..=start.len().min(self.longest_start)).filter_map(|end| start.get(..end)) {
            let found = self.keys_by_start.get(part).map_or(&[][..], Vec::as_slice);
            budget.spend(1 + part.len() / 16 + found.len())?;
            keys.extend_from_slice(found);
        }
        drop_repeats(keys, before);
        Ok(())
    }

    pub fn role_keys(&self) -> &[IndexKey] {
        &self.role_keys
    }
}
