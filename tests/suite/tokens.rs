//! Bearer tokens and their key sets.

use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use serde_json::json;

use crate::support::certificates::{Authority, identity};
use crate::support::issuer::{Key, SOURCE, base64, claims, key_set, now};
use crate::support::{Folder, Sidecar, VETO, allowing, assert_holds, http, policy, wait_until};

fn trusting(jwks: &str) -> String {
    allowing("GET") + &format!("proxy: {{identity: [{{{SOURCE}, jwks: '{jwks}'}}]}}\n")
}

fn with_keys(set: impl AsRef<[u8]>) -> (Folder, Sidecar) {
    let folder = Folder::with_policy(trusting("keys.json"));
    let sidecar = Sidecar::start(folder.write("policy/keys.json", set), "policy");
    (folder, sidecar)
}

#[test]
fn every_supported_algorithm_verifies() {
    let keys = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"]
        .map(|algorithm| Key::new(algorithm, algorithm));
    let (_folder, sidecar) = with_keys(key_set(&keys.each_ref()));
    for key in &keys {
        assert_eq!(
            sidecar.check_token(&key.token(json!({}))),
            (200, "ann".to_owned()),
            "{}",
            key.id
        );
    }
}

#[test]
fn a_bad_token_is_a_401_that_names_its_fault_and_is_not_logged() {
    let (key, stranger) = (Key::new("one", "RS256"), Key::new("one", "RS256"));
    let (_folder, sidecar) = with_keys(key_set(&[&key]));
    let unsigned = |header: serde_json::Value| {
        format!("{}.{}", base64(header.to_string()), base64(claims(json!({})).to_string()))
    };
    let shared_secret = aws_lc_rs::hmac::Key::new(
        aws_lc_rs::hmac::HMAC_SHA256,
        key.jwk()["n"].as_str().unwrap().as_bytes(),
    );
    let as_hmac = unsigned(json!({"alg": "HS256", "kid": "one"}));
    let cases = [
        (key.token(json!({"exp": now() - 600})), "expired"),
        (key.token(json!({"exp": null})), "no expiry"),
        (key.token(json!({"exp": "never"})), "not a number"),
        (key.token(json!({"nbf": now() + 600})), "not valid yet"),
        (key.token(json!({"nbf": "soon"})), "not a number"),
        (key.token(json!({"aud": "blog"})), "audience"),
        (key.token(json!({"aud": null})), "audience"),
        (key.token(json!({"iss": "https://id.example.com/"})), "issuer"),
        (key.token(json!({"iss": null})), "issuer"),
        (key.token(json!({"sub": null})), "id claim"),
        (key.token(json!({"sub": "ann\nx-admin: 1"})), "control character"),
        (key.token(json!({"realm": {"roles": [{"name": "banned"}]}})), "roles claim"),
        (key.token(json!({"org": ["a", "b"]})), "tenant claim"),
        (stranger.token(json!({})), "signature"),
        (key.sign(json!({"alg": "PS256", "kid": "one"}), claims(json!({}))), "algorithm"),
        (
            format!(
                "{as_hmac}.{}",
                base64(aws_lc_rs::hmac::sign(&shared_secret, as_hmac.as_bytes()))
            ),
            "algorithm",
        ),
        (unsigned(json!({"alg": "none", "kid": "one"})) + ".", "algorithm"),
        (
            stranger.sign(json!({"alg": "RS256", "jwk": stranger.jwk()}), claims(json!({}))),
            "no known key",
        ),
        (key.sign(json!({"alg": "RS256", "crit": ["b64"]}), claims(json!({}))), "critical"),
        ("hunter2.hunter2.hunter2".to_owned(), "malformed"),
    ];
    for (token, fault) in &cases {
        let (status, body) = sidecar.check_token(token);
        assert_eq!(status, 401, "{fault}");
        assert_holds(&body, &[fault]);
    }
    assert!(sidecar.decisions(cases.len()).iter().all(|line| line["cause"] == "invalid_token"));
    let logs = sidecar.process.stdout() + &sidecar.process.stderr();
    assert!(!logs.contains("eyJ") && !logs.contains("hunter2"), "{logs}");
    for fine in [
        json!({"aud": ["blog", "shop"]}),
        json!({"nbf": now() + 10}),
        json!({"exp": now() as f64 + 600.5}),
        json!({"sub": 42}),
    ] {
        assert_eq!(sidecar.check_token(&key.token(fine.clone())).0, 200, "{fine}");
    }
}

#[test]
fn a_cached_token_still_expires() {
    let key = Key::new("one", "ES256");
    let (_folder, sidecar) = with_keys(key_set(&[&key]));
    let mut token = String::new();
    // It has two seconds of the leeway left.
    wait_until("a first use", || {
        token = key.token(json!({"exp": now() - 28}));
        sidecar.check_token(&token).0 == 200
    });
    wait_until("its expiry", || sidecar.check_token(&token).1.contains("expired"));
}

#[test]
fn key_sets_load_as_identity_providers_publish_them() {
    let (key, encryption) = (Key::new("sig", "RS256"), Key::new("enc", "RS256"));
    let (mut signing, mut encrypting) = (key.jwk(), encryption.jwk());
    // Entra gives no `alg`; it, Auth0 and Keycloak add certificates, and Keycloak a key for encryption.
    signing.as_object_mut().unwrap().remove("alg");
    (signing["x5c"], signing["x5t"], signing["issuer"], encrypting["use"]) =
        (json!(["MIIC"]), json!("abc"), json!("https://{tenantid}.example.com"), json!("enc"));
    let others = [
        json!({"kty": "RSA", "alg": "RSA-OAEP", "use": "enc"}),
        json!({"kty": "AKP", "pub": "x"}),
        json!({"kty": "oct", "k": "c2VjcmV0"}),
        json!(7),
    ];
    let (_folder, sidecar) = with_keys(format!(
        "\u{feff}{}",
        json!({"keys": ([&others[..], &[encrypting, signing]].concat())})
    ));
    assert_eq!(
        [&key, &encryption].map(|key| sidecar.check_token(&key.token(json!({}))).0),
        [200, 401]
    );
}

#[test]
fn issuers_side_by_side_cannot_name_each_others_users() {
    let source = |name: &str, claim: &str| {
        format!(
            "{{from: jwt, issuer: {name}, audience: shop, jwks: {name}.json, id_prefix: '{name}/', roles_claim: '{claim}'}}"
        )
    };
    let rule = "id: a, effect: allow, subjects: 'role:buyer', actions: GET, resources: /, condition: subject.plan == 'gold'";
    let folder = Folder::with_policy(
        policy(&[rule])
            + &format!(
                "proxy: {{identity: [{}, {}]}}",
                source("staff", "https://example.com/roles"),
                source("partner", "scope")
            ),
    );
    let [staff, partner] = ["staff", "partner"].map(|name| {
        let key = Key::new("same-id", "ES256");
        folder.write(&format!("policy/{name}.json"), key_set(&[&key]));
        key
    });
    let sidecar = Sidecar::start(&folder, "policy");
    let from = |key: &Key, issuer: &str| {
        sidecar.check_token(&key.token(json!({"iss": issuer, "plan": "gold", "roles": 1, "https://example.com/roles": ["buyer"], "scope": "a buyer"})))
    };
    assert_eq!(
        [from(&staff, "staff").1, from(&partner, "partner").1],
        ["staff/ann", "partner/ann"]
    );
    assert_eq!(from(&partner, "staff").0, 401);
}

#[test]
fn a_key_is_withdrawn_from_a_file_while_the_policy_is_broken() {
    let (old, new) = (Key::new("old", "ES256"), Key::new("new", "ES256"));
    let (folder, sidecar) = with_keys(key_set(&[&old, &new]));
    let [old_token, new_token] = [&old, &new].map(|key| key.token(json!({})));
    folder.write("policy/main.yaml", "broken").write("policy/keys.json", "{\"d\": \"hunter2\"");
    sidecar.wait_for_error();
    assert!(!sidecar.wait_for_log("cannot read the key set").to_string().contains("hunter2"));
    assert_eq!(sidecar.check_token(&old_token).0, 200);
    folder.write("policy/keys.json", key_set(&[&new]));
    wait_until("the withdrawal", || sidecar.check_token(&old_token).0 == 401);
    assert_eq!(sidecar.check_token(&new_token).0, 200);
}

#[test]
fn a_rotation_at_a_key_server_fails_no_request() {
    let [first, second, third] = ["first", "second", "third"].map(|id| Key::new(id, "ES256"));
    let (published, fetches) =
        (Arc::new(Mutex::new((200, key_set(&[&first])))), Arc::new(AtomicUsize::new(0)));
    let (answer, counter) = (Arc::clone(&published), Arc::clone(&fetches));
    let server = http::serve(move |_| {
        counter.fetch_add(1, Ordering::SeqCst);
        answer.lock().unwrap().clone()
    });
    let folder = Folder::with_policy(trusting(&format!("http://{server}/jwks")));
    let sidecar = Sidecar::start(&folder, "policy --jwks-refresh 1h");
    let status = |key: &Key| sidecar.check_token(&key.token(json!({}))).0;
    assert_eq!(status(&first), 200);

    // The issuer signs with a new key from the moment that it publishes it.
    *published.lock().unwrap() = (200, key_set(&[&first, &second]));
    std::thread::scope(|scope| {
        for key in [&first, &second, &second, &second] {
            scope.spawn(|| (0..20).for_each(|_| assert_eq!(status(key), 200)));
        }
    });

    // Made-up keys do not flood it, and the last good set outlives an outage and a reload.
    *published.lock().unwrap() = (503, String::new());
    (0..100).for_each(|_| assert_eq!(status(&third), 401));
    assert!(fetches.load(Ordering::SeqCst) < 10);
    folder.write("policy/more.yaml", allowing("more"));
    sidecar.wait_to_allow("more");
    assert_eq!(status(&second), 200);
    assert!(sidecar.metric("veto_key_set_age_seconds{source=\"0\"}").unwrap() > 0.0);
}

#[test]
fn keys_come_over_https_on_a_timer_and_only_from_a_trusted_server() {
    let (folder, key) = (Folder::new(), Key::new("one", "ES256"));
    Authority::new(&folder, "ca").issue(&folder, "server");
    Authority::new(&folder, "other");
    let (certificate, private_key) = identity(&folder, "server");
    let config = Arc::new(
        rustls::ServerConfig::builder_with_provider(Arc::new(
            rustls::crypto::aws_lc_rs::default_provider(),
        ))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(certificate, private_key)
        .unwrap(),
    );
    let (listener, published) = (
        std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
        Arc::new(Mutex::new(key_set(&[&key]))),
    );
    folder.write(
        "policy/main.yaml",
        trusting(&format!("https://{}/jwks", listener.local_addr().unwrap())),
    );
    let answer = Arc::clone(&published);
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (mut stream, body) = (
                rustls::StreamOwned::new(
                    rustls::ServerConnection::new(Arc::clone(&config)).unwrap(),
                    stream,
                ),
                answer.lock().unwrap().clone(),
            );
            let _ = stream.read(&mut [0; 4_096]).and_then(|_| {
                write!(stream, "HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n{body}", body.len())
            });
        }
    });
    let trusting_only = |authority: &str| {
        let mut command = folder.command(VETO);
        command.env_clear().env("SSL_CERT_FILE", authority);
        Sidecar::start_as(command, "policy --jwks-refresh 50ms", true)
    };
    let (wary, sidecar, token) =
        (trusting_only("other.crt"), trusting_only("ca.crt"), key.token(json!({})));
    wait_until("the keys", || sidecar.check_token(&token).0 == 200);
    assert_holds(&wary.wait_for_log("cannot read the key set").to_string(), &["certificate"]);
    assert_eq!(wary.check_token(&token).0, 503);
    *published.lock().unwrap() = key_set(&[]);
    wait_until("the withdrawal", || sidecar.check_token(&token).0 == 401);
}
