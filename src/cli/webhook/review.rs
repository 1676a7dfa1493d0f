//! Judging the policy in a ConfigMap. Nothing is read but the review, from a disk or a network.

use std::collections::BTreeMap;
use std::path::Path;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::suite;
use crate::analysis::warnings::Warning;
use crate::base::diagnostic::{Diagnostic, LoadError, TextError};
use crate::base::source::{PackedFiles, packed_name};
use crate::base::text::{printable, shorten};
use crate::cli::warnings;
use crate::policy::key_location::KeyLocation;
use crate::store::snapshot::Snapshot;

const MOST_ERRORS: usize = 10;
/// The API server cuts a longer warning, and drops those past 4,096 characters in all.
const WARNING_CHARACTERS: usize = 255;
const MOST_WARNINGS: usize = 14;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Review {
    #[expect(dead_code, reason = "reading it refuses any other version")]
    api_version: ApiVersion,
    request: AdmissionRequest,
}

#[derive(Deserialize)]
enum ApiVersion {
    #[serde(rename = "admission.k8s.io/v1")]
    V1,
}

#[derive(Deserialize)]
struct AdmissionRequest {
    uid: String,
    #[serde(default)]
    name: String,
    #[serde(default)]
    namespace: String,
    /// A deletion has none.
    object: Option<Object>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Object {
    kind: Option<String>,
    metadata: Metadata,
    data: Option<BTreeMap<String, String>>,
    /// `kubectl create configmap` puts a file here if it is not UTF-8.
    binary_data: Option<BTreeMap<String, String>>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Metadata {
    deletion_timestamp: Option<String>,
}

impl Object {
    /// One that is being deleted must be able to lose its finalizers, whatever it holds.
    fn is_to_be_checked(&self) -> bool {
        self.kind.as_deref().is_none_or(|kind| kind == "ConfigMap")
            && self.metadata.deletion_timestamp.is_none()
    }
}

pub struct Reviewer {
    pub require_tests: bool,
    pub warnings: warnings::Flags,
}

impl Reviewer {
    pub fn answer(&self, review: Review) -> Value {
        let AdmissionRequest { uid, name, namespace, object } = review.request;
        let config_map = object.filter(Object::is_to_be_checked);
        let response = match config_map.map_or(Ok(Vec::new()), |it| self.check(&name, it)) {
            Ok(warnings) => {
                json!({"uid": uid, "allowed": true, "warnings": warning_lines(&warnings)})
            }
            Err(error) => {
                let at = error.diagnostics().first().map(Diagnostic::position);
                tracing::info!(
                    namespace = &*printable(&namespace),
                    name = &*printable(&name),
                    at,
                    "ConfigMap refused"
                );
                json!({"uid": uid, "allowed": false, "status": {"code": 403, "message": refusal(&error)}})
            }
        };
        json!({"apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "response": response})
    }

    fn check(&self, name: &str, config_map: Object) -> Result<Vec<Warning>, LoadError> {
        let files = files(config_map)?;
        let snapshot = Snapshot::of_config_map(name, files.clone())?;
        let has_tests = !suite::read::tests(&snapshot.tests)?.is_empty();
        let engine = snapshot.compile(self.require_tests || has_tests)?;
        let find_keys = |location: &KeyLocation| key_set_among(&files, location);
        Ok(self.warnings.find_with_keys(&engine, &snapshot, Timestamp::now(), find_keys))
    }
}

fn key_set_among(files: &PackedFiles, location: &KeyLocation) -> Option<KeyLocation> {
    let KeyLocation::File { path, in_policy, .. } = location.clone() else { return None };
    let bytes = files.get(&packed_name(&in_policy)?)?;
    Some(KeyLocation::File { path, in_policy, packed: Some(bytes.clone()) })
}

fn files(config_map: Object) -> Result<PackedFiles, LoadError> {
    let mut files = PackedFiles::new();
    for (name, text) in config_map.data.unwrap_or_default() {
        files.insert(name, text.into());
    }
    for (name, encoded) in config_map.binary_data.unwrap_or_default() {
        let bytes = BASE64_STANDARD.decode(encoded).map_err(|_| {
            let error = TextError::new("it is not base64", "put text under `data`");
            LoadError::about_file(Path::new(&name), error)
        })?;
        files.insert(name, bytes.into());
    }
    Ok(files)
}

fn line(diagnostic: &Diagnostic) -> String {
    let Diagnostic { message, hint, .. } = diagnostic;
    format!("{}: {} (hint: {})", diagnostic.position(), printable(message), printable(hint))
}

fn refusal(error: &LoadError) -> String {
    let mut lines: Vec<_> = error.diagnostics().iter().take(MOST_ERRORS).map(line).collect();
    if error.diagnostics().len() > MOST_ERRORS {
        lines.push("`veto check` and `veto test` show the other errors".to_owned());
    }
    lines.join("\n")
}

fn warning_lines(warnings: &[Warning]) -> Vec<String> {
    let mut lines = Vec::new();
    for Warning { code, diagnostic, .. } in warnings.iter().take(MOST_WARNINGS) {
        lines.push(
            shorten(&format!("[{code}] {}", line(diagnostic)), WARNING_CHARACTERS).into_owned(),
        );
    }
    if warnings.len() > MOST_WARNINGS {
        lines.push(format!("`veto check` shows all {} warnings", warnings.len()));
    }
    lines
}
