//! The policy does not fit in a ConfigMap.

pub mod total_size;
