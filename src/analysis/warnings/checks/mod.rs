//! A folder for each code, and in it a file for each check.
//!
//! A check's file starts with its explanation: what it finds, why that is bad, a `Slip:` and its
//! `Fix:`. Beside it are a fixture, `NAME.yaml`, and all the warnings that this draws, `NAME.snap`.
//! In a fixture, each rule named `slip-…` must draw the folder's code, and one named `sound-…`
//! must draw nothing. `UPDATE_SNAPSHOTS=1 cargo test --lib warnings` writes the snapshots, and the
//! list of checks in `docs/warnings.md`.

mod allow_all;
mod at_odds_with_proxy;
pub mod dead_allow;
mod denies_whole_type;
mod deny_all;
mod faulty_condition;
mod foreign_spelling;
mod lapsed;
mod lapsing_soon;
mod likely_typo;
mod misread_yaml;
mod never_matches;
mod no_effect;
pub mod redundant_rule;
mod regex_meaning;
mod spiffe_without_peer;
mod too_broad;
pub mod too_large_for_configmap;
mod unaudited_superuser;
pub mod unread_file;
mod untrusted_address;

use super::check::Group;

/// The checks that take time in step with the policy's size.
pub const LINEAR: &[Group] = &[
    misread_yaml::GROUP,
    foreign_spelling::GROUP,
    never_matches::GROUP,
    likely_typo::GROUP,
    faulty_condition::GROUP,
    at_odds_with_proxy::GROUP,
    too_broad::GROUP,
    no_effect::GROUP,
    regex_meaning::GROUP,
    denies_whole_type::GROUP,
    deny_all::GROUP,
    allow_all::GROUP,
    unaudited_superuser::GROUP,
    lapsed::GROUP,
    lapsing_soon::GROUP,
    spiffe_without_peer::GROUP,
    untrusted_address::GROUP,
];
