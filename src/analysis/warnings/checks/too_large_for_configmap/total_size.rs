//! The policy's files take more than 1 MiB together.
//!
//! Kubernetes refuses such a ConfigMap, so the old policy stays in use.
//!
//! Slip: one ConfigMap
//!
//! Fix: a registry, git-sync, or a projected volume

use crate::analysis::warnings::findings::Warning;
use crate::base::diagnostic::TextError;
use crate::base::limits::MIB;
use crate::base::source::SourceFile;
use crate::policy::warning_code::WarningCode;

pub fn check(files: &[SourceFile]) -> Option<Warning> {
    let total: usize = files.iter().map(|file| file.relative.len() + file.bytes.len()).sum();
    let largest = files.iter().max_by_key(|file| file.bytes.len()).filter(|_| total > MIB)?;
    let error = TextError::new(
        format!("the policy takes {} KiB, and a ConfigMap holds 1,024", total.div_ceil(1024)),
        "use a registry, git-sync, or a projected volume of several ConfigMaps; \
        then pass `--ignore too-large-for-configmap`",
    );
    Some(Warning::about_file(&largest.path, WarningCode::TooLargeForConfigMap, error))
}
