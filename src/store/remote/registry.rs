//! One repository of an OCI registry: finding its scheme, and signing in.

use bytes::Bytes;
use http::header::{ACCEPT, CONTENT_TYPE, WWW_AUTHENTICATE};
use http::{Method, StatusCode};
use indicatif::ProgressBar;
use serde::Deserialize;

use super::challenge::Challenge;
use super::credentials::{self, Credentials, api_host};
use super::error::RemoteError;
use super::settings::RemoteSettings;
use crate::base::limits::MIB;
use crate::fetch::url::{is_same_origin, with_parameters};
use crate::fetch::{Client, FetchError, Redirects, Reply, Request, Upload};
use crate::policy::key_location::Transport;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::manifest::{self, Descriptor};
use crate::store::reference::Reference;

/// A registry hides what the client does not say that it accepts.
const MANIFEST_TYPES: &str = "application/vnd.oci.image.manifest.v1+json, \
    application/vnd.oci.image.index.v1+json, application/vnd.docker.distribution.manifest.v2+json";

#[derive(Clone, Copy)]
pub enum Access {
    Pull,
    Push,
}

pub struct Registry {
    pub reference: Reference,
    access: Access,
    client: Client,
    redirects: Redirects,
    /// The repository's URL under each scheme that is allowed. Once one answers, only it is left.
    bases: Vec<String>,
    /// It is kept until it is refused, so that a poll takes one request.
    authorization: Option<String>,
}

#[derive(Deserialize)]
struct TokenAnswer {
    token: Option<String>,
    access_token: Option<String>,
}

impl Registry {
    pub fn new(reference: Reference, access: Access, settings: &RemoteSettings) -> Self {
        let place = format!("{}/v2/{}", api_host(&reference.registry), reference.repository);
        let https = format!("https://{place}");
        let http = format!("http://{place}");
        let bases = match Transport::of(&http) {
            Some(Transport::LoopbackHttp) => vec![http, https],
            _ if settings.insecure_http => vec![https, http],
            _ => vec![https],
        };
        let client = settings.client();
        let redirects = settings.redirects();
        Self { reference, access, client, redirects, bases, authorization: None }
    }

    /// Asks for a manifest or an index. The reply may have any status.
    pub fn ask(&mut self, method: Method, path: &str) -> Result<Reply, RemoteError> {
        let headers = vec![(ACCEPT, MANIFEST_TYPES)];
        self.send(path, &Request { method, headers, ..Request::default() })
    }

    /// The bytes of a manifest or an index. The caller checks their digest, if it knows one.
    pub fn manifest(&mut self, path: &str) -> Result<Bytes, RemoteError> {
        let reply = self.ask(Method::GET, path)?.require(StatusCode::OK)?;
        let bytes = reply.bytes(manifest::LARGEST + 1)?;
        if bytes.len() > manifest::LARGEST {
            return Err(BundleError::MalformedManifest.into());
        }
        Ok(bytes.into())
    }

    pub fn blob(&mut self, layer: &Descriptor) -> Result<Bytes, RemoteError> {
        let reply = self.send(&format!("blobs/{}", layer.digest), &Request::default())?;
        let bytes = reply.require(StatusCode::OK)?.bytes(layer.size + 1)?;
        layer.digest.check(&bytes)?;
        Ok(bytes.into())
    }

    /// `path` is below the repository's URL.
    pub fn send(&mut self, path: &str, request: &Request<'_>) -> Result<Reply, RemoteError> {
        let mut first_error = None;
        for base in self.bases.clone() {
            let url = format!("{base}/{path}");
            match self.send_once(&url, request) {
                // A server for https answers plain http with this.
                Ok(reply) if self.bases.len() > 1 && reply.status() == StatusCode::BAD_REQUEST => {}
                Ok(reply) => {
                    // Some other server may answer under the scheme that the registry does not use.
                    if reply.status().is_success() || reply.status() == StatusCode::UNAUTHORIZED {
                        self.bases = vec![base];
                    }
                    return self.sign_in_if_asked(&url, request, reply);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        let status = StatusCode::BAD_REQUEST;
        Err(first_error.unwrap_or(FetchError::Status { status, retry_after: None }).into())
    }

    /// `url` is one that the registry named, perhaps on another host.
    pub fn send_to(&mut self, url: &str, request: &Request<'_>) -> Result<Reply, RemoteError> {
        if !self.may_lead_to(url) {
            return Err(RemoteError::UnsafeUpload);
        }
        let reply = self.send_once(url, request)?;
        self.sign_in_if_asked(url, request, reply)
    }

    fn is_own(&self, url: &str) -> bool {
        self.bases.iter().any(|base| is_same_origin(base, url))
    }

    fn may_lead_to(&self, url: &str) -> bool {
        self.bases.iter().any(|base| self.redirects.allow(base, url))
    }

    fn send_once(&mut self, url: &str, request: &Request<'_>) -> Result<Reply, FetchError> {
        let authorization = self.authorization.as_deref().filter(|_| self.is_own(url));
        self.client.send(url, &Request { authorization, ..request.clone() })
    }

    /// Only the registry itself may ask. A host that it redirects to could name any token service.
    fn sign_in_if_asked(
        &mut self,
        url: &str,
        request: &Request<'_>,
        reply: Reply,
    ) -> Result<Reply, RemoteError> {
        if reply.status() == StatusCode::FORBIDDEN {
            // The next request is then asked to sign in, and reads the credentials again.
            self.authorization = None;
        }
        let is_asked = reply.status() == StatusCode::UNAUTHORIZED && self.is_own(&reply.url);
        let challenge = reply.header(WWW_AUTHENTICATE).and_then(Challenge::parse);
        let Some(challenge) = challenge.filter(|_| is_asked) else { return Ok(reply) };
        self.authorization = None;
        let credentials = credentials::find(&self.reference)?;
        let signed_in = self.sign_in(&challenge, &credentials).and_then(|()| {
            let reply = self.send_once(url, request)?;
            if reply.status() == StatusCode::UNAUTHORIZED {
                Err(reply.as_error().into())
            } else {
                Ok(reply)
            }
        });
        match (signed_in, credentials) {
            (Err(error), Credentials::Helper(name)) if error.is_unauthorized() => {
                Err(RemoteError::CredentialHelper(name))
            }
            (Err(error), Credentials::None) if error.is_unauthorized() => {
                Err(RemoteError::NoCredentials)
            }
            (signed_in, _) => signed_in,
        }
    }

    fn sign_in(
        &mut self,
        challenge: &Challenge,
        credentials: &Credentials,
    ) -> Result<(), RemoteError> {
        let basic = match credentials {
            Credentials::Basic(pair) => Some(format!("Basic {pair}")),
            _ => None,
        };
        let Challenge::Bearer { realm, service } = challenge else {
            self.authorization = basic;
            return Ok(());
        };
        if !self.may_lead_to(realm) {
            return Err(RemoteError::UnsafeTokenService);
        }
        let actions = if let Access::Push = self.access { "pull,push" } else { "pull" };
        let scope = format!("repository:{}:{actions}", self.reference.repository);
        let mut parameters = vec![("scope", scope.as_str())];
        parameters.extend(service.as_deref().map(|service| ("service", service)));
        let reply = if let Credentials::RefreshToken(token) = credentials {
            self.client.send(realm, &refresh_request(token, &parameters))
        } else {
            let request = Request { authorization: basic.as_deref(), ..Request::default() };
            self.client.send(&with_parameters(realm, &parameters), &request)
        };
        let body = reply
            .and_then(|reply| reply.require(StatusCode::OK)?.bytes(MIB))
            .map_err(RemoteError::TokenService)?;
        let answer: TokenAnswer = serde_json::from_slice(&body).or(Err(RemoteError::NoToken))?;
        let token = answer.token.filter(|token| !token.is_empty()).or(answer.access_token);
        self.authorization = Some(format!("Bearer {}", token.ok_or(RemoteError::NoToken)?));
        Ok(())
    }
}

/// OAuth's way of exchanging a refresh token.
fn refresh_request(token: &str, parameters: &[(&str, &str)]) -> Request<'static> {
    let form = form_urlencoded::Serializer::new(String::new())
        .extend_pairs([("grant_type", "refresh_token"), ("client_id", "veto")])
        .append_pair("refresh_token", token)
        .extend_pairs(parameters)
        .finish();
    Request {
        method: Method::POST,
        headers: vec![(CONTENT_TYPE, "application/x-www-form-urlencoded")],
        upload: Some(Upload { bytes: form.into(), progress: ProgressBar::hidden() }),
        authorization: None,
    }
}
