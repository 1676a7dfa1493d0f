//! What `veto diff` prints, in any format.

use serde::Serialize;

use crate::analysis::diff::{Diff, replay};

#[derive(Serialize)]
pub struct Report<'a> {
    #[serde(flatten)]
    pub diff: Diff<'a>,
    pub replay: Option<replay::Report>,
}
