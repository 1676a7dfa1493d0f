//! A file is left out of the policy.

pub mod misnamed;
