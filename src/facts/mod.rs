//! What is stored about subjects and resources, apart from the rules that read it.
//!
//! Facts know nothing of rules, and rules find them by name alone. So either can be replaced while
//! the other stays.

mod entities;
mod grant;
mod pool;

pub use self::entities::{Entities, EntityMap, Stored};
pub use self::grant::{Bounds, Grant};
pub use self::pool::Pool;

#[derive(Debug, Default)]
pub struct Facts {
    /// By id.
    pub subjects: Entities,
    /// By name, as in `document:42`.
    pub resources: Entities,
}
