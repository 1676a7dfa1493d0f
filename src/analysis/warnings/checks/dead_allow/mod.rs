//! Denies always override this allow.

pub mod overridden;
