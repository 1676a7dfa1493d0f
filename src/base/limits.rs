//! The limits on input. `docs/limits.md` lists them for users.

pub const MIB: usize = 1 << 20;

pub const FILE_BYTES: usize = 32 * MIB;
pub const POLICY_BYTES: usize = 256 * MIB;
/// A bundle as it is downloaded, with all of its layers.
pub const BUNDLE_BYTES: usize = 64 * MIB;
/// Files and folders in a bundle.
pub const BUNDLE_ENTRIES: usize = 10_000;
/// A key set or a discovery document.
pub const KEY_SET_BYTES: usize = MIB;
/// The size of one document with its aliases written out.
pub const EXPANDED_BYTES: usize = 32 * MIB;
/// Levels of YAML, of attributes, or of brackets in a condition.
pub const NESTING: usize = 32;
/// Levels of operators in a variable, with the variables that it reads written out.
pub const VARIABLE_NESTING: usize = 256;
/// For threads that evaluate conditions. In a debug build, the deepest takes more than the default.
pub const STACK_BYTES: usize = 8 * MIB;
pub const CONDITION_BYTES: usize = 8 << 10;
pub const PATTERN_BYTES: usize = 4 << 10;
pub const MESSAGE_BYTES: usize = 4 * MIB;
/// A proxied request's body that conditions can read.
pub const BODY_BYTES: usize = MIB;
pub const BATCH_ITEMS: usize = 1_000;
pub const REQUEST_ROLES: usize = 1_000;
/// Steps of evaluation for one request. A step is about one node of a condition.
pub const STEPS: u64 = 2_000_000;

/// Steps of evaluation for all the items of one batch or list of actions.
pub const CALL_STEPS: u64 = 100_000_000;

/// Columns of a request for a plan, and entries of its `absent`.
pub const PLAN_COLUMNS: usize = 1_000;
/// The name of a column, a table or an attribute in such a request.
pub const NAME_BYTES: usize = 256;
/// Comparisons and listed values in a plan.
pub const PLAN_SIZE: usize = 100_000;
/// A plan's SQL and parameters. gRPC clients take a response of up to 4 MiB by default.
pub const SQL_BYTES: usize = 3 * MIB;
