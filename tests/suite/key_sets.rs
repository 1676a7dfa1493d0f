//! Finding and fetching key sets, and being ready once they are there.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::support::issuer::{Key, key_set};
use crate::support::{Folder, Sidecar, VETO, allowing, assert_holds, http, wait_until};

fn trusting(source: &str) -> String {
    allowing("GET") + &format!("proxy: {{identity: [{{from: jwt, audience: shop, {source}}}]}}\n")
}

#[test]
fn discovery_must_name_the_issuer_and_require_keys_waits_for_it() {
    let (key, document) = (Key::new("one", "EdDSA"), Arc::new(Mutex::new(Value::Null)));
    let (published, keys) = (Arc::clone(&document), key_set(&[&key]));
    let server = http::serve(move |head| match head.split(' ').nth(1).unwrap() {
        "/realm/.well-known/openid-configuration" => (200, published.lock().unwrap().to_string()),
        "/keys" => (200, keys.clone()),
        _ => (404, String::new()),
    });
    let (issuer, keys_url) = (format!("http://{server}/realm/"), format!("http://{server}/keys"));
    let folder = Folder::with_policy(trusting(&format!("issuer: ['{issuer}', other]")));
    let sidecar = Sidecar::start(&folder, "policy --require-keys --jwks-refresh 20ms");
    let token = key.token(json!({"iss": "other"}));
    let (readiness, state) = (
        || http::get(&sidecar.admin, "/readyz", &[]),
        || sidecar.status()["key_sets"][0]["state"].clone(),
    );

    for (published, fault) in [
        (json!([]), "is not JSON with"),
        (json!({"issuer": "other", "jwks_uri": keys_url}), "is for the issuer `other`"),
        (json!({"issuer": issuer, "jwks_uri": "file:///etc/keys"}), "is not a URL"),
        (
            json!({"issuer": issuer, "jwks_uri": keys_url.replace("//", "//a:hunter2@")}),
            "holds a password",
        ),
    ] {
        *document.lock().unwrap() = published;
        wait_until(fault, || sidecar.process.stderr().contains(fault));
        assert_holds(&readiness().body, &["a key set is not loaded"]);
        assert_eq!((readiness().status, state()), (503, json!("never_loaded")));
        assert_eq!(sidecar.check_token(&token).0, 503);
    }
    let bearer = format!("Bearer {token}");
    assert_eq!(http::get(&sidecar.http, "/ext-authz/", &[("authorization", &bearer)]).status, 403);
    assert_eq!(sidecar.decisions(1)[0]["cause"], "no_policy");
    assert!(!sidecar.process.stderr().contains("hunter2"));

    *document.lock().unwrap() = json!({"issuer": issuer, "jwks_uri": keys_url});
    wait_until("readiness", || readiness().status == 200 && state() == "loaded");
    assert_eq!(sidecar.check_token(&token), (200, "ann".to_owned()));
    *document.lock().unwrap() = Value::Null;
    wait_until("a stale set", || state() == "stale");
    assert_eq!(sidecar.check_token(&token).0, 200);

    folder.write("policy/main.yaml", trusting("issuer: other, jwks: absent.json"));
    wait_until("the reload", || state() == "never_loaded");
    assert_eq!(readiness().status, 200);
    assert_eq!(Sidecar::start(&folder, "policy").status()["ready"], true);
}

#[test]
fn a_set_without_a_usable_key_has_not_loaded_and_only_an_empty_one_withdraws_keys() {
    let key = Key::new("one", "EdDSA");
    let token = key.token(json!({}));
    let folder = Folder::with_policy(trusting("issuer: 'https://id.example.com', jwks: keys.json"));
    let unusable = json!({"keys": [
        {"kty": "oct", "k": "c2VjcmV0"},
        {"kty": "EC", "crv": "P-521", "x": "AA", "y": "AA"},
        {"kty": "EC", "crv": "P-256", "x": "AA", "y": "AA"},
        "text",
    ]});
    folder.write("policy/keys.json", unusable.to_string());
    let sidecar = Sidecar::start(&folder, "policy --require-keys");
    let state = || sidecar.status()["key_sets"][0]["state"].clone();
    wait_until("the first attempt", || state() != "loading");
    assert_eq!(state(), "never_loaded");
    assert_eq!(http::get(&sidecar.admin, "/readyz", &[]).status, 503);
    assert_eq!(sidecar.check_token(&token).0, 503);
    assert_holds(&sidecar.wait_for_log("cannot read").to_string(), &["no signing key"]);

    folder.write("policy/keys.json", key_set(&[&key]));
    wait_until("the keys", || sidecar.check_token(&token).0 == 200);
    folder.write("policy/keys.json", unusable.to_string());
    wait_until("a stale set", || state() == "stale");
    assert_eq!(sidecar.check_token(&token).0, 200);
    folder.write("policy/keys.json", key_set(&[]));
    wait_until("the withdrawal", || sidecar.check_token(&token).0 == 401);
}

#[test]
fn a_key_with_an_issuer_signs_only_for_that_issuer() {
    let [shared, consumers] = ["shared", "consumers"].map(|id| Key::new(id, "EdDSA"));
    let issuer = |tenant: &str| format!("https://login.example/{tenant}/v2.0");
    let with_issuer = |key: &Key, tenant| {
        let mut jwk = key.jwk();
        jwk["issuer"] = issuer(tenant).into();
        jwk
    };
    let keys =
        json!({"keys": [with_issuer(&shared, "{tenantid}"), with_issuer(&consumers, "9188")]});
    let start = |source: &str| {
        let folder = Folder::with_policy(trusting(&format!("{source}, jwks: keys.json")));
        (Sidecar::start(folder.write("policy/keys.json", keys.to_string()), "policy"), folder)
    };
    let status = |sidecar: &Sidecar, key: &Key, tenant, tid| {
        sidecar.check_token(&key.token(json!({"iss": issuer(tenant), "tid": tid}))).0
    };

    let (many, _folder) =
        start(&format!("issuer_pattern: '{}', any_tenant: true", issuer("{tid}")));
    assert_eq!(status(&many, &shared, "acme", "acme"), 200);
    assert_eq!(status(&many, &consumers, "9188", "9188"), 200);
    assert_eq!(status(&many, &consumers, "acme", "acme"), 401);

    let (one, _folder) = start(&format!("issuer: '{}'", issuer("acme")));
    assert_eq!(status(&one, &shared, "acme", "acme"), 200);
    assert_eq!(status(&one, &shared, "acme", "other"), 401);
    assert_eq!(status(&one, &consumers, "acme", "acme"), 401);
}

#[test]
fn a_key_set_may_be_gzipped_and_have_nulls_but_not_inflate_past_the_limit() {
    let key = Key::new("one", "RS256");
    let mut jwk = key.jwk();
    (jwk["crv"], jwk["x"], jwk["use"]) = (Value::Null, Value::Null, json!("jwt-svid"));
    let set = json!({"keys": [jwk]}).to_string();
    let server = http::serve_bytes(move |head| {
        let head_of_response =
            b"HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\nconnection: close\r\n\r\n";
        let mut gzip = flate2::write::GzEncoder::new(head_of_response.to_vec(), Default::default());
        let padding = " ".repeat(if head.contains("/padded") { 2 << 20 } else { 0 });
        write!(gzip, "{set}{padding}").unwrap();
        gzip.finish().unwrap()
    });
    let start = |path| {
        let source = format!("issuer: 'https://id.example.com', jwks: 'http://{server}/{path}'");
        Sidecar::start(&Folder::with_policy(trusting(&source)), "policy")
    };
    let (sidecar, token) = (start("keys"), key.token(json!({})));
    wait_until("the keys", || sidecar.check_token(&token).0 == 200);
    assert_holds(&start("padded").wait_for_log("cannot read the key set").to_string(), &["1 MiB"]);
}

#[test]
fn proxy_variables_mean_what_they_mean_to_curl() {
    // The proxy answers 418, and nothing listens at the key set's port.
    let proxy = format!("http://{}", http::serve(|_| (418, String::new())));
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let folder =
        Folder::with_policy(trusting(&format!("issuer: a, jwks: 'https://localhost:{port}/keys'")));
    for (variables, is_proxied) in [
        (vec![("HTTPS_PROXY", &*proxy)], true),
        (vec![("all_proxy", &proxy), ("NO_PROXY", "a, host")], true),
        (vec![("https_proxy", &proxy), ("HTTPS_PROXY", "::"), ("ALL_PROXY", "::")], true),
        (vec![("HTTP_PROXY", &proxy), ("http_proxy", &proxy)], false),
        (vec![("HTTPS_PROXY", &proxy), ("NO_PROXY", "a, LocalHost")], false),
        (vec![("HTTPS_PROXY", &proxy), ("no_proxy", "*")], false),
    ] {
        let mut command = folder.command(VETO);
        command.env_clear().envs(variables.clone());
        let logged =
            Sidecar::start_as(command, "policy", true).wait_for_log("cannot read the key set");
        assert_eq!(
            logged["error"].as_str().unwrap().contains("418"),
            is_proxied,
            "{variables:?}: {logged}"
        );
    }
}

/// The issuer's name is in no DNS, so only a proxy can reach it.
fn behind_a_proxy(variable: &str, proxy: &str) -> Sidecar {
    let source = "issuer: 'https://id.example.com', jwks: 'http://id.invalid:81/keys?v=1', insecure_http: true";
    let folder = Folder::with_policy(trusting(source));
    let mut command = folder.command(VETO);
    command.env_clear().env(variable, proxy);
    Sidecar::start_as(command, "policy", true)
}

#[test]
fn plain_http_goes_to_a_proxy_as_a_get_and_not_as_a_connect() {
    let key = Key::new("one", "EdDSA");
    let keys = key_set(&[&key]);
    let proxy = http::serve(move |head| {
        let is_as_curl = head.starts_with("GET http://id.invalid:81/keys?v=1 HTTP/1.1\r\n")
            && http::values(head, "host") == ["id.invalid:81"]
            && http::values(head, "proxy-authorization") == ["Basic YTpiQGM="];
        if is_as_curl { (200, keys.clone()) } else { (403, String::new()) }
    });
    let sidecar = behind_a_proxy("http_proxy", &format!("http://a:b%40c@{proxy}"));
    wait_until("the first attempt", || sidecar.status()["key_sets"][0]["state"] != "loading");
    assert_eq!(sidecar.check_token(&key.token(json!({}))).0, 200, "{}", sidecar.process.stderr());
}

#[test]
fn keys_come_through_a_socks_proxy() {
    let key = Key::new("one", "EdDSA");
    let keys = key_set(&[&key]);
    let issuer = http::serve(move |_| (200, keys.clone()));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = format!("socks5h://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut client, _) = listener.accept().unwrap();
        let mut exchange = |length: usize, answer: &[u8]| {
            let mut asked = vec![0; length];
            client.read_exact(&mut asked).unwrap();
            client.write_all(answer).unwrap();
            asked
        };
        let methods = exchange(2, b"")[1];
        exchange(methods.into(), b"\x05\0");
        let connect = b"\x05\x01\0\x03\x0aid.invalid\0\x51";
        assert_eq!(exchange(connect.len(), b"\x05\0\0\x01\0\0\0\0\0\0"), connect);
        let mut server = TcpStream::connect(issuer).unwrap();
        let mut from_client = client.try_clone().unwrap();
        let mut to_server = server.try_clone().unwrap();
        std::thread::spawn(move || std::io::copy(&mut from_client, &mut to_server));
        std::io::copy(&mut server, &mut client).unwrap();
    });
    let sidecar = behind_a_proxy("ALL_PROXY", &proxy);
    wait_until("the keys", || sidecar.check_token(&key.token(json!({}))).0 == 200);
}

#[test]
fn a_proxy_of_an_unknown_kind_is_a_failure_that_hides_its_password() {
    let sidecar = behind_a_proxy("ALL_PROXY", "ftp://a:hunter2@127.0.0.1:1");
    assert_holds(&sidecar.wait_for_log("cannot read the key set").to_string(), &["not a valid"]);
    assert!(!sidecar.process.stderr().contains("hunter2"));
}
