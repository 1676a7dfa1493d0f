//! Passwords and token services.

use serde_json::json;

use crate::support::registry::{Registry, TokenService, docker_config};
use crate::support::relay::{Relay, forward, response};
use crate::support::{Folder, allowing, assert_holds, http};

/// What `htpasswd -B` wrote for `first-password`, and for `second-password`.
const HTPASSWD: [&str; 2] = [
    "ann:$2y$04$EXoOmeiESBC7MEQMUt/KhOLhmDSW7NiaFZgGuPAAPfOKq7V9CE0a6\n",
    "ann:$2y$04$yaDmc9hhGj3DdSXoMAlKkeCMlY6o3mCUG9EBhc8M3uX8GqImbmdOO\n",
];

#[test]
#[ignore = "needs docker-registry"]
fn a_password_comes_from_a_pull_secret_and_is_read_again_when_it_is_renewed() {
    let passwords = Folder::new();
    passwords.write("htpasswd", HTPASSWD[0]);
    let auth = json!({"auth": {"htpasswd": {"realm": "test", "path": "htpasswd"}}});
    let registry = Registry::start_with(passwords, auth);
    let source = registry.url("shop:prod");
    let folder = Folder::with_policy(allowing("read"));
    folder.veto(&format!("push policy {source}")).expect(2, &["config.json has none for it"]);
    folder.write("docker/config.json", r#"{"credsStore": "desktop"}"#);
    folder.veto(&format!("check {source}")).expect(3, &["the helper `desktop`"]);
    folder.write("docker/config.json", r#"{"auths": "first-password"}"#);
    assert!(
        !folder
            .veto(&format!("check {source}"))
            .expect(3, &["line 1"])
            .stdout
            .contains("first-password")
    );

    folder.shell("rm docker/config.json").expect(0, &[]);
    folder.write("docker/.dockerconfigjson", docker_config(&registry.address, "first-password"));
    folder.push_allowing("first", &source, 1);
    let sidecar = folder.follow(&source);
    sidecar.wait_to_allow("first");
    registry.folder.write("htpasswd", HTPASSWD[1]);
    sidecar.wait_for_source(0, "stale");
    folder.write("docker/.dockerconfigjson", docker_config(&registry.address, "second-password"));
    folder.push_allowing("second", &source, 2);
    sidecar.wait_to_allow("second");
    // `YW5u` is the start of the pair in base64.
    assert!(["-password", "YW5u"].iter().all(|secret| !sidecar.process.stderr().contains(secret)));
}

#[test]
#[ignore = "needs docker-registry"]
fn a_token_is_asked_for_once_and_only_for_what_is_needed() {
    let (service, registry) = TokenService::start("right");
    let source = registry.url("shop/policy:prod");
    let folder = Folder::new();
    folder.write("docker/config.json", docker_config(&registry.address, "wrong"));
    folder.veto(&format!("check {source}")).expect(3, &["cannot get a token", "401"]);
    // As PowerShell saves it.
    let config = format!("\u{feff}{}\r\n", docker_config(&registry.address, "right"));
    folder.write(
        "docker/config.json",
        config.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    folder.push_allowing("first", &source, 1);

    service.requests.lock().unwrap().clear();
    let sidecar = folder.follow(&source);
    sidecar.wait_to_allow("first");
    folder.push_allowing("second", &source, 2);
    sidecar.wait_to_allow("second");
    let requests = service.requests.lock().unwrap();
    let scopes: Vec<_> =
        requests.iter().map(|head| head.split(['=', '&']).nth(1).unwrap()).collect();
    assert_eq!(
        scopes,
        ["repository%3Ashop%2Fpolicy%3Apull", "repository%3Ashop%2Fpolicy%3Apull%2Cpush"]
    );
}

#[test]
#[ignore = "needs docker-registry"]
fn a_host_that_blobs_are_redirected_to_gets_no_credential_even_if_it_asks() {
    let registry = Registry::start();
    let folder = Folder::new();
    folder.push_allowing("read", &registry.url("shop:prod"), 1);
    let [front, storage] = [Relay::start(), Relay::start()];
    let behind = registry.address.clone();
    let elsewhere = storage.address.clone();
    front.answer(move |head| {
        let path = head.split(' ').nth(1).unwrap();
        if http::values(head, "authorization").is_empty() {
            response(401, "www-authenticate: Basic realm=\"a\"\r\n", b"")
        } else if path.contains("/blobs/") {
            response(307, &format!("location: http://{elsewhere}{path}\r\n"), b"")
        } else {
            forward(&behind, head)
        }
    });
    folder.write("docker/config.json", docker_config(&front.address, "secret"));
    let check = format!("check oci://{}/shop:prod", front.address);
    let assert_saw_no_credential = || {
        let requests = storage.requests();
        assert_eq!(requests.len(), 1);
        assert_eq!(http::values(&requests[0], "authorization"), [""; 0]);
    };

    storage.pass_to(&registry.address);
    folder.veto(&check).expect(0, &["1 rule"]);
    assert_saw_no_credential();
    let challenge =
        format!("www-authenticate: Bearer realm=\"http://{}/token\"\r\n", storage.address);
    storage.answer(move |_| response(401, &challenge, b""));
    folder.veto(&check).expect(3, &["401"]);
    assert_saw_no_credential();

    front.answer(|_| {
        response(401, "www-authenticate: Bearer realm=\"http://tokens.invalid/\"\r\n", b"")
    });
    assert_holds(&folder.veto(&check).expect(3, &[]).stdout, &["token service on plain http"]);
}

#[test]
#[ignore = "needs docker-registry"]
fn an_identity_token_is_exchanged_with_a_post() {
    let registry = Registry::start();
    let folder = Folder::new();
    folder.push_allowing("read", &registry.url("shop:prod"), 1);
    let front = Relay::start();
    let challenge =
        format!("www-authenticate: Bearer realm=\"http://{}/token\"\r\n", front.address);
    let behind = registry.address.clone();
    front.answer(move |head| match http::values(head, "authorization")[..] {
        ["Bearer access"] => forward(&behind, head),
        [] if head.starts_with("POST /token ") => {
            response(200, "", br#"{"access_token": "access"}"#)
        }
        _ => response(401, &challenge, b""),
    });
    folder.write(
        "docker/config.json",
        json!({"auths": {&front.address: {"identitytoken": "refresh"}}}).to_string(),
    );
    folder.veto(&format!("check oci://{}/shop:prod", front.address)).expect(0, &["1 rule"]);
}
