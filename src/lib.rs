//! Veto answers "may this subject do this to that?" from YAML policy files.
//!
//! Most users run the `veto` binary as a sidecar and call it with [`proto::v1`]'s client. The same
//! engine can be embedded:
//!
//! ```
//! use veto::{Cause, Engine, Entity, Request};
//!
//! let engine = Engine::from_yaml(
//!     r#"
//! version: 1
//! rules:
//!   - id: owners-edit
//!     effect: allow
//!     subjects: role:editor
//!     actions: edit
//!     resources: "document:*"
//!     condition: resource.owner == subject.id
//! "#,
//! )?;
//!
//! let ann = Entity::from("ann").with_role("editor");
//! let decision = engine.decide(&Request::new(ann.clone(), "edit", "document:42"));
//! assert_eq!(decision.cause(), Cause::NoMatch);
//! assert_eq!(decision.missing_attributes(), ["resource.owner"]);
//!
//! let document = Entity::typed("document", "42").with_attribute("owner", "ann");
//! assert!(engine.decide(&Request::new(ann, "edit", document)).allowed());
//! # Ok::<(), veto::LoadError>(())
//! ```

mod analysis;
mod base;
mod cli;
mod condition;
mod engine;
mod facts;
mod fetch;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod observe;
mod pattern;
pub mod plan;
mod policy;
pub mod proto;
mod proxy;
mod server;
mod store;
mod threads;
mod tokens;
mod yaml;

pub use base::diagnostic::{Diagnostic, LoadError};
pub use base::value::{Attributes, Value};
/// The binary's entry point. It is not part of the library's API.
#[doc(hidden)]
pub use cli::main as __main;
pub use engine::Engine;
pub use engine::decision::{Cause, Decision, DryRun};
pub use engine::request::{Entity, Request};
