//! Encoded requests, all of which the policy allows.

use aws_lc_rs::rsa::{KeyPair, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use bytes::Bytes;
use envoy_types::pb::envoy::config::core::v3::{
    Address, SocketAddress, address, socket_address::PortSpecifier,
};
use envoy_types::pb::envoy::service::auth::v3::attribute_context::{HttpRequest, Peer, Request};
use envoy_types::pb::envoy::service::auth::v3::{AttributeContext, CheckRequest, CheckResponse};
use prost::Message;
use serde_json::json;
use veto::proto::v1;

use crate::workload::{Question, Shape, spread};

#[derive(Clone)]
pub struct Calls {
    pub path: &'static str,
    pub bodies: std::sync::Arc<[Bytes]>,
    pub checks_in_each: usize,
    pub is_allowed: fn(&[u8]) -> bool,
}

pub fn framed(message: &impl Message) -> Bytes {
    [&[0][..], &(message.encoded_len() as u32).to_be_bytes(), &message.encode_to_vec()]
        .concat()
        .into()
}

pub fn allowed_rules(rules: usize) -> impl Iterator<Item = usize> {
    spread(rules, 20_000).filter(|i| !Shape::Base.rule(*i).denies)
}

fn authorize_requests(rules: usize) -> Vec<v1::AuthorizeRequest> {
    allowed_rules(rules).map(|i| Shape::Base.request(&Shape::Base.question(i)).into()).collect()
}

pub fn authorize(rules: usize) -> Calls {
    authorize_each(authorize_requests(rules))
}

pub fn authorize_each(
    requests: impl IntoIterator<Item = impl Into<v1::AuthorizeRequest>>,
) -> Calls {
    let is_allowed =
        |bytes: &[u8]| v1::AuthorizeResponse::decode(bytes).is_ok_and(|response| response.allowed);
    Calls {
        path: "/veto.v1.AuthorizationService/Authorize",
        bodies: requests.into_iter().map(|request| framed(&request.into())).collect(),
        checks_in_each: 1,
        is_allowed,
    }
}

pub fn batches(rules: usize, size: usize) -> Calls {
    batches_of(&authorize_requests(rules), size)
}

pub fn batches_of(requests: &[v1::AuthorizeRequest], size: usize) -> Calls {
    let bodies = requests
        .chunks_exact(size)
        .map(|requests| framed(&v1::AuthorizeBatchRequest { requests: requests.to_vec() }))
        .collect();
    let is_allowed = |bytes: &[u8]| {
        v1::AuthorizeBatchResponse::decode(bytes)
            .is_ok_and(|batch| batch.responses.iter().all(|response| response.allowed))
    };
    Calls {
        path: "/veto.v1.AuthorizationService/AuthorizeBatch",
        bodies,
        checks_in_each: size,
        is_allowed,
    }
}

/// As Envoy sends them for a browser's request. Without an issuer, headers carry the identity.
pub fn checks(rules: usize, issuer: Option<&Issuer>, body: Option<&str>) -> Calls {
    let (verb, length) =
        (if body.is_some() { "POST" } else { "GET" }, body.map(|it| it.len().to_string()));
    let tokens: Vec<_> =
        issuer.iter().flat_map(|issuer| (0..1_000).map(|team| issuer.token(team))).collect();
    let peer = |ip: &str, port| {
        let socket = SocketAddress {
            address: ip.to_owned(),
            port_specifier: Some(PortSpecifier::PortValue(port)),
            ..Default::default()
        };
        Some(Peer {
            address: Some(Address { address: Some(address::Address::SocketAddress(socket)) }),
            ..Default::default()
        })
    };
    let check = |i: usize| {
        let Question { user, roles, resource, .. } = Shape::Proxied.question(i);
        let identity = tokens
            .get(i % 1_000)
            .map_or(vec![("x-user", user.as_str()), ("x-roles", &roles[0])], |token| {
                vec![("authorization", token.as_str())]
            });
        let usual = [
            (":authority", "shop.example.com"),
            (":method", verb),
            (":path", &resource),
            (":scheme", "https"),
            ("accept", "application/json"),
            ("accept-encoding", "gzip, br"),
            (
                "user-agent",
                "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
            ),
            ("x-forwarded-proto", "https"),
            ("x-request-id", "0b6e4c1a-7d53-4f0e-9a21-5c8f3e2d7b94"),
        ];
        let of_body = length.iter().flat_map(|length| {
            [
                ("content-type", "application/json"),
                ("content-length", length),
                ("x-envoy-auth-partial-body", "false"),
                ("x-forwarded-for", "203.0.113.7, 10.1.0.9"),
            ]
        });
        let headers = usual
            .into_iter()
            .chain(identity)
            .chain(of_body)
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        let (method, host, scheme, protocol) =
            (verb.into(), "shop.example.com".into(), "https".into(), "HTTP/2".into());
        let http = HttpRequest {
            id: "1234567890123456789".into(),
            method,
            headers,
            path: resource,
            host,
            scheme,
            protocol,
            body: body.unwrap_or_default().to_owned(),
            ..Default::default()
        };
        let request = Some(Request { http: Some(http), ..Default::default() });
        framed(&CheckRequest {
            attributes: Some(AttributeContext {
                source: peer("10.1.2.3", 51_234),
                destination: peer("10.1.9.9", 8_080),
                request,
                ..Default::default()
            }),
        })
    };
    let is_allowed = |bytes: &[u8]| {
        CheckResponse::decode(bytes)
            .is_ok_and(|response| response.status.is_none_or(|status| status.code == 0))
    };
    Calls {
        path: "/envoy.service.auth.v3.Authorization/Check",
        bodies: allowed_rules(rules).map(check).collect(),
        checks_in_each: 1,
        is_allowed,
    }
}

/// An order of about 1 KiB, as JSON.
pub fn order() -> String {
    let item = |n| json!({"sku": format!("SKU-{n:06}"), "name": "Stainless steel water bottle", "quantity": n, "unitPrice": 19.95});
    let address = json!({"name": "Ann Example", "street": "12 Harbour Road", "city": "Bristol", "postalCode": "BS1 5TY", "country": "GB"});
    json!({"currency": "GBP", "total": 718.2, "items": (1..=8).map(item).collect::<Vec<_>>(), "shipTo": address, "billTo": address, "note": "Please leave it with a neighbour"}).to_string()
}

pub struct Issuer(KeyPair);

impl Issuer {
    pub fn new() -> Self {
        Self(KeyPair::generate(KeySize::Rsa2048).unwrap())
    }

    pub fn key_set(&self) -> String {
        let PublicKeyComponents::<Vec<u8>> { n, e } = self.0.public_key().into();
        json!({"keys": [{"kty": "RSA", "kid": "one", "n": BASE64.encode(n), "e": BASE64.encode(e)}]}).to_string()
    }

    fn token(&self, team: usize) -> String {
        let claims = json!({"iss": "https://id.example.com", "aud": "shop", "sub": "ann", "exp": 4_102_444_800_u64, "email": "ann@example.com", "roles": [format!("team{team}")]});
        let signed = [json!({"alg": "RS256", "kid": "one"}), claims]
            .map(|part| BASE64.encode(part.to_string()))
            .join(".");
        let mut signature = vec![0; self.0.public_modulus_len()];
        self.0
            .sign(
                &RSA_PKCS1_SHA256,
                &aws_lc_rs::rand::SystemRandom::new(),
                signed.as_bytes(),
                &mut signature,
            )
            .unwrap();
        format!("Bearer {signed}.{}", BASE64.encode(signature))
    }
}
