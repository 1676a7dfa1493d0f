//! A real OCI registry on loopback, and a token service for it.

use std::sync::{Arc, Mutex};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::issuer::{base64, now};
use super::{Folder, Process, http, wait_for};

pub struct Registry {
    pub address: String,
    pub folder: Folder,
    process: Process,
}

impl Registry {
    pub fn start() -> Self {
        Self::start_with(Folder::new(), json!({}))
    }

    /// `settings` are top-level keys of its configuration, which may name files in the folder.
    pub fn start_with(folder: Folder, mut settings: Value) -> Self {
        settings["version"] = json!(0.1);
        settings["storage"] = json!({"filesystem": {"rootdirectory": folder.path("data")}});
        settings["http"]["addr"] = json!("127.0.0.1:0");
        folder.write("config.yml", settings.to_string());
        let mut process =
            Process::start(folder.command("docker-registry").args(["serve", "config.yml"]));
        let listening = regex::Regex::new(r"listening on ([\d.:]+)").unwrap();
        let address = wait_for("the registry", || {
            process.assert_running();
            Some(listening.captures(&process.stderr())?[1].to_owned())
        });
        Self { address, folder, process }
    }

    pub fn stop(&mut self) {
        self.process.child.kill().unwrap();
        self.process.child.wait().unwrap();
    }

    /// `name` is a repository, with any tag.
    pub fn url(&self, name: &str) -> String {
        format!("oci://{}/{name}", self.address)
    }

    /// Moves a tag as anyone who can write to the registry could. `pushed` is what `veto push` printed.
    pub fn tag(&self, pushed: &str, tag: &str) {
        let (repository, digest) =
            pushed.split_once(&self.address).unwrap().1.split_once('@').unwrap();
        let media_type = "application/vnd.oci.image.manifest.v1+json";
        let path = |reference| format!("/v2{repository}/manifests/{reference}");
        let manifest = http::get(&self.address, &path(digest), &[("accept", media_type)]).body;
        let put = http::send(
            &self.address,
            "PUT",
            &path(tag),
            &[("content-type", media_type)],
            &manifest,
        );
        assert_eq!(put.status, 201, "{put:?}");
    }
}

/// It gives a token for anything to `ann`, with the password that it holds.
pub struct TokenService {
    /// The head of each request.
    pub requests: Arc<Mutex<Vec<String>>>,
}

impl TokenService {
    /// Starts one, and a registry that trusts it.
    pub fn start(password: &str) -> (Self, Registry) {
        let signing_key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let cert = rcgen::CertificateParams::default().self_signed(&signing_key).unwrap();
        let key = EcdsaKeyPair::from_pkcs8(
            &ECDSA_P256_SHA256_FIXED_SIGNING,
            &signing_key.serialize_der(),
        )
        .unwrap();
        let header =
            json!({"alg": "ES256", "typ": "JWT", "x5c": [BASE64_STANDARD.encode(cert.der())]});
        let requests = Arc::new(Mutex::new(Vec::new()));
        let valid = basic(password);
        let seen = Arc::clone(&requests);
        let address = http::serve(move |head| {
            seen.lock().unwrap().push(head.to_owned());
            if http::values(head, "authorization") != [&valid] {
                return (401, String::new());
            }
            let signed =
                format!("{}.{}", base64(header.to_string()), base64(claims(head).to_string()));
            let signature = key.sign(&SystemRandom::new(), signed.as_bytes()).unwrap();
            (200, json!({"token": format!("{signed}.{}", base64(signature))}).to_string())
        });
        let folder = Folder::new();
        folder.write("tokens.crt", cert.pem());
        let realm = format!("http://{address}/token");
        let token = json!({"realm": realm, "service": "test", "issuer": "test", "rootcertbundle": "tokens.crt"});
        let registry = Registry::start_with(folder, json!({"auth": {"token": token}}));
        (Self { requests }, registry)
    }
}

fn basic(password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("ann:{password}")))
}

/// For exactly the scope and the service that were asked for.
fn claims(head: &str) -> Value {
    let query = head.split(['?', ' ']).nth(2).unwrap();
    let parameter =
        |name| form_urlencoded::parse(query.as_bytes()).find(|it| it.0 == name).unwrap().1;
    let scope = parameter("scope");
    let scope: Vec<_> = scope.split(':').collect();
    let access = json!({"type": scope[0], "name": scope[1], "actions": scope[2].split(',').collect::<Vec<_>>()});
    json!({"iss": "test", "aud": parameter("service"), "sub": "ann", "exp": now() + 600, "access": [access]})
}

/// Docker's `config.json` with `ann`'s password for one registry.
pub fn docker_config(registry: &str, password: &str) -> String {
    json!({"auths": {registry: {"auth": BASE64_STANDARD.encode(format!("ann:{password}"))}}})
        .to_string()
}
