//! What every other folder builds on: values, time, limits, the step budget, diagnostics and quoting.

pub mod budget;
pub mod collect;
pub mod diagnostic;
pub mod encoding;
pub mod header;
pub mod host;
pub mod limits;
pub mod source;
pub mod text;
pub mod time;
pub mod value;

#[cfg(test)]
mod tests;
