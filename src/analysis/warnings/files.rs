//! Warnings about files as a whole.

use super::findings::Warning;
use crate::base::diagnostic::{Diagnostic, TextError};
use crate::base::encoding::lossy_text;
use crate::base::limits::MIB;
use crate::base::source::SourceFile;
use crate::policy::warning_code::WarningCode;

/// Whether a file with this name could be a misnamed policy file. Documentation and editors' swap
/// files are ruled out, even though they often hold policy text.
pub fn may_be_policy(name: &str) -> bool {
    ![".md", ".rst", ".adoc", ".html", ".swp"].iter().any(|suffix| name.ends_with(suffix))
}

fn looks_like_policy(bytes: &[u8]) -> bool {
    let text = lossy_text(bytes);
    let has_key = |key: &str| {
        text.lines().any(|line| line.starts_with(&format!("{key}:")))
            || text.contains(&format!("\"{key}\":"))
    };
    (has_key("rules") && text.contains("effect"))
        || (has_key("version")
            && ["subjects", "roles", "constants"].into_iter().any(has_key)
            && !has_key("tests"))
}

pub fn check(files: &[SourceFile], unread: &[SourceFile]) -> Vec<Warning> {
    let warning = |code: WarningCode, file: &SourceFile, message: String, fix| Warning {
        code: code.name(),
        rule: None,
        diagnostic: Diagnostic::about_file(&file.path, TextError::new(message, fix)),
    };
    let strays = unread.iter().filter(|file| looks_like_policy(&file.bytes)).map(|file| {
        let fix = "name it *.yaml, with no `.` first and no `.test`; or move it out of the folder";
        warning(
            WarningCode::UnreadFile,
            file,
            "the file looks like policy, and is not read".to_owned(),
            fix,
        )
    });
    let total: usize = files.iter().map(|file| file.relative.len() + file.bytes.len()).sum();
    let largest = files.iter().max_by_key(|file| file.bytes.len());
    let too_large = largest.filter(|_| total > MIB).map(|largest| {
        let message =
            format!("the policy takes {} KiB, and a ConfigMap holds 1,024", total.div_ceil(1024));
        let fix = "use git-sync, or a projected volume of several ConfigMaps; \
            then pass `--ignore too-large-for-configmap`";
        warning(WarningCode::TooLargeForConfigMap, largest, message, fix)
    });
    strays.chain(too_large).collect()
}
