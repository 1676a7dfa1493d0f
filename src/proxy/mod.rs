//! An HTTP request that a proxy asks about to a `Request`, and a decision to an answer.
//!
//! Nothing here does I/O, so tests and analysis can run the code that the proxy doors run.

mod address;
pub mod answer;
pub mod body;
pub mod check;
pub mod claims;
mod environment;
pub mod headers;
pub mod identity;
pub mod jwt;
pub mod request;
mod sign_in;
pub mod token_details;
mod token_places;
pub mod upstream;

#[cfg(test)]
mod tests;
