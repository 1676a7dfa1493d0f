//! A file has a policy's keys, and its name keeps it from being read.
//!
//! Its denies and its facts are missing, with no other sign.
//!
//! Slip: `denies.yaml.txt`
//!
//! Fix: `denies.yaml`

use crate::analysis::warnings::findings::Warning;
use crate::base::diagnostic::TextError;
use crate::base::encoding::lossy_text;
use crate::base::source::SourceFile;
use crate::policy::warning_code::WarningCode;
use crate::yaml::top_level;
use crate::yaml::top_level::ValueKind;

/// Whether a file with this name could be a misnamed policy file. Documentation and editors' swap
/// files are ruled out, even though they often hold policy text.
pub fn may_be_policy(name: &str) -> bool {
    ![".md", ".rst", ".adoc", ".html", ".swp"].iter().any(|suffix| name.ends_with(suffix))
}

/// The keys that give a policy its content, with what each holds.
const POLICY_KEYS: [(&str, ValueKind); 10] = [
    ("rules", ValueKind::List),
    ("selectors", ValueKind::List),
    ("subjects", ValueKind::Map),
    ("resources", ValueKind::Map),
    ("roles", ValueKind::Map),
    ("constants", ValueKind::Map),
    ("variables", ValueKind::Map),
    ("defaults", ValueKind::Map),
    ("proxy", ValueKind::Map),
    ("schema", ValueKind::Map),
];

/// The keys that mark a test file, a Kubernetes manifest or a GitHub workflow.
const FOREIGN_KEYS: [&str; 3] = ["tests", "apiVersion", "jobs"];

fn looks_like_policy(bytes: &[u8]) -> bool {
    let text = lossy_text(bytes);
    let keys = top_level::keys(&text);
    let has_policy_key = keys.iter().any(|(key, kind)| POLICY_KEYS.contains(&(key, *kind)));
    let is_foreign = keys.iter().any(|(key, _)| FOREIGN_KEYS.contains(&key.as_str()));
    // This also finds a template or a broken file, which the parser gives up on.
    let mentions = |key: &str| {
        text.lines().any(|line| line.starts_with(&format!("{key}:")))
            || text.contains(&format!("\"{key}\":"))
    };
    (has_policy_key && !is_foreign)
        || (mentions("rules") && text.contains("effect"))
        || (mentions("version")
            && ["subjects", "roles", "constants"].into_iter().any(mentions)
            && !mentions("tests"))
}

/// For a file beside the policy that is not loaded.
pub fn unread_file(file: &SourceFile) -> Option<Warning> {
    let error = TextError::new(
        "the file looks like policy, and is not read",
        "name it *.yaml, with no `.` first and no `.test`; give a .json file as a PATH of its \
         own; or move it out of the folder",
    );
    looks_like_policy(&file.bytes)
        .then(|| Warning::about_file(&file.path, WarningCode::UnreadFile, error))
}
