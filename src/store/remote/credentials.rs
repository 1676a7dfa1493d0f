//! A registry's credentials, from Docker's `config.json`.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::PathBuf;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;

use super::error::RemoteError;
use crate::base::encoding::lossy_text;
use crate::base::limits::MIB;
use crate::store::disk::read_at_most;
use crate::store::reference::Reference;

/// The second is the name that the file has in a Kubernetes pull secret.
const FILE_NAMES: [&str; 2] = ["config.json", ".dockerconfigjson"];
const DOCKER_HUB: &str = "registry-1.docker.io";

/// It has no `Debug`, so that it cannot be logged.
#[derive(PartialEq)]
pub enum Credentials {
    None,
    /// A user and a password, in base64.
    Basic(String),
    /// To be exchanged at the token service, as `az acr login` leaves.
    RefreshToken(String),
    /// Only this program has them.
    Helper(String),
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    auths: BTreeMap<String, Entry>,
    cred_helpers: BTreeMap<String, String>,
    creds_store: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Entry {
    auth: String,
    username: String,
    password: String,
    identitytoken: String,
}

/// The host that answers for a registry. Docker Hub goes by three names.
pub fn api_host(registry: &str) -> &str {
    if matches!(registry, "docker.io" | "index.docker.io") { DOCKER_HUB } else { registry }
}

/// It reads the file each time, so a renewed password is used as soon as the old one is refused.
pub fn find(reference: &Reference) -> Result<Credentials, RemoteError> {
    let folder = std::env::var_os("DOCKER_CONFIG").filter(|it| !it.is_empty()).map(PathBuf::from);
    let Some(folder) = folder.or_else(|| Some(std::env::home_dir()?.join(".docker"))) else {
        return Ok(Credentials::None);
    };
    for path in FILE_NAMES.map(|name| folder.join(name)) {
        let cause = match read_at_most(&path, MIB) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            Err(error) => error.to_string(),
            Ok(bytes) => match serde_json::from_str::<Config>(&lossy_text(&bytes)) {
                Ok(config) => return Ok(config.credentials(reference)),
                // serde's own message may quote a password.
                Err(error) => format!("it is not Docker's JSON (line {})", error.line()),
            },
        };
        return Err(RemoteError::DockerConfig { path, cause });
    }
    Ok(Credentials::None)
}

impl Config {
    /// Of the entries that fit, the one with the longest path counts.
    fn credentials(&self, reference: &Reference) -> Credentials {
        let entries = self
            .auths
            .iter()
            .filter_map(|(key, entry)| Some((fit(key, reference)?, entry.credentials()?)));
        if let Some((_, credentials)) = entries.max_by_key(|(length, _)| *length) {
            return credentials;
        }
        let helper = self.cred_helpers.iter().find(|(key, _)| fit(key, reference).is_some());
        match helper.map_or(&self.creds_store, |(_, helper)| helper) {
            helper if helper.is_empty() => Credentials::None,
            helper => Credentials::Helper(helper.clone()),
        }
    }
}

impl Entry {
    fn credentials(&self) -> Option<Credentials> {
        if !self.identitytoken.is_empty() {
            Some(Credentials::RefreshToken(self.identitytoken.clone()))
        } else if !self.auth.is_empty() {
            // The `base64` command breaks long lines.
            Some(Credentials::Basic(self.auth.split_whitespace().collect()))
        } else if !self.password.is_empty() {
            let pair = format!("{}:{}", self.username, self.password);
            Some(Credentials::Basic(BASE64_STANDARD.encode(pair)))
        } else {
            None
        }
    }
}

/// If the key is for this repository, the length of the key's path. A key is a host, with any
/// scheme before it. After it may come the start of a repository's name, or the API's version.
fn fit(key: &str, reference: &Reference) -> Option<usize> {
    let key = key.split_once("://").map_or(key, |(_, rest)| rest).trim_end_matches('/');
    let (host, path) = key.split_once('/').unwrap_or((key, ""));
    let path = if matches!(path, "v1" | "v2") { "" } else { path };
    let is_inside = format!("{}/", reference.repository).starts_with(&format!("{path}/"));
    let is_host = api_host(host).eq_ignore_ascii_case(api_host(&reference.registry));
    (is_host && (path.is_empty() || is_inside)).then_some(path.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_only_for_its_own_host_port_and_path() {
        let config: Config = serde_json::from_str(
            r#"{"auths": {
                "https://index.docker.io/v1/": {"auth": "hub"},
                "a.example": {"auth": "ho\nst"},
                "a.example/shop": {"username": "u", "password": "p"},
                "a.example:5000": {"auth": "x", "identitytoken": "refresh"},
                "b.example": {}
            }, "credHelpers": {"b.example": "ecr-login"}}"#,
        )
        .unwrap();
        for (text, expected) in [
            ("oci://docker.io/a/b", Credentials::Basic("hub".into())),
            ("oci://a.example/shop/policy", Credentials::Basic("dTpw".into())),
            ("oci://a.example/shopping", Credentials::Basic("host".into())),
            ("oci://a.example:5000/shop", Credentials::RefreshToken("refresh".into())),
            ("oci://b.example/shop", Credentials::Helper("ecr-login".into())),
            ("oci://a.example.org/shop", Credentials::None),
            ("oci://a.example:5001/shop", Credentials::None),
        ] {
            let (reference, _) = crate::store::reference::parse(text).unwrap();
            assert!(config.credentials(&reference) == expected, "{text}");
        }
    }
}
