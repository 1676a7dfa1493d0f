//! Bundles from a web server.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::support::relay::{Relay, response};
use crate::support::{Folder, Sidecar, allowing, assert_holds, http, wait_until};

fn url(server: &Relay) -> String {
    format!("http://{}/policy.tar.gz", server.address)
}

fn serving(folder: &Folder, action: &str) -> Relay {
    let server = Relay::start();
    server.serve(folder.bundle_allowing(action));
    server
}

fn follow(folder: &Folder, sources: &str) -> Sidecar {
    Sidecar::start(folder, &format!("{sources} --fetch-interval 20ms"))
}

#[test]
fn every_command_takes_a_url() {
    let folder = Folder::with_policy(allowing("write"));
    let server = serving(&folder, "read");
    let url = url(&server);
    folder.veto(&format!("check {url} {url} policy")).expect(0, &["2 rules in 2 files"]);
    folder
        .veto(&format!("eval {url} --subject a --action read --resource b"))
        .expect(0, &["allow-read"]);
    folder
        .veto(&format!("plan {url} --subject a --action read --type b --dialect sqlite"))
        .expect(0, &[]);
    folder.veto(&format!("diff {url} policy")).expect(1, &["allow-write"]);
    folder.write(
        "a.test.yaml",
        "version: 1\ntests: [{name: a, request: {action: read}, expect: allow}]",
    );
    folder.veto(&format!("test {url} a.test.yaml")).expect(0, &["1 passed"]);
    server.answer(|_| response(404, "", b""));
    folder.veto(&format!("check {url}")).expect(3, &["404", &url]);
}

#[test]
fn a_url_that_is_not_safe_is_a_usage_error_that_hides_its_password() {
    let folder = Folder::new();
    folder.veto("check http://policy.invalid/a.tar.gz").expect(2, &["--insecure-http"]);
    folder.veto("serve oci://policy.invalid/a").expect(2, &["needs a tag or a digest"]);
    for source in [
        "https://a:hunter2@policy.invalid/a.tar.gz",
        "oci://a:hunter2@policy.invalid/a:b",
        "HTTPS://policy.invalid/?hunter2",
    ] {
        assert!(!folder.veto(&format!("check {source}")).expect(2, &[]).stderr.contains("hunter2"));
    }
}

#[test]
fn an_unchanged_url_is_asked_with_its_etag_and_not_compiled_again() {
    let folder = Folder::new();
    let server = serving(&folder, "read");
    let sidecar = follow(&folder, &url(&server)).once_loaded();
    assert!(sidecar.allows("read"));
    let requests = server.wait_for_requests(5);
    assert!(requests[1..].iter().all(|head| http::values(head, "if-none-match").len() == 1));

    let bundle = folder.bundle_allowing("read");
    server.answer(move |_| response(200, "", &bundle));
    server.wait_for_requests(5);
    assert_eq!(sidecar.metric(r#"veto_reloads_total{result="success"}"#), Some(1.0));
    assert_eq!(sidecar.source(0)["state"], "loaded");

    server.serve(folder.bundle_allowing("write"));
    sidecar.wait_to_allow("write");
}

#[test]
fn a_download_that_is_cut_short_is_refused_and_tried_again_whatever_its_etag() {
    let folder = Folder::new();
    let server = serving(&folder, "read");
    let sidecar = follow(&folder, &url(&server)).once_loaded();
    let bundle = folder.bundle_allowing("write");
    let head = format!(
        "HTTP/1.1 200 OK\r\netag: \"{}\"\r\nconnection: close\r\n\r\n",
        blake3::hash(&bundle)
    );
    let cut = [head.as_bytes(), &bundle[..bundle.len() - 4]].concat();
    server.answer(move |_| cut.clone());
    sidecar.wait_for_error();
    assert!(sidecar.allows("read") && !sidecar.allows("write"));
    server.serve(bundle);
    sidecar.wait_to_allow("write");
    assert!(sidecar.status()["last_error"].is_null());
}

#[test]
fn a_server_may_call_the_gzip_its_encoding() {
    let folder = Folder::new();
    let bundle = folder.bundle_allowing("read");
    let server = Relay::start();
    server.answer(move |_| response(200, "content-encoding: gzip\r\n", &bundle));
    folder.veto(&format!("check {}", url(&server))).expect(0, &["1 rule"]);
}

#[test]
fn a_token_is_read_again_stays_with_its_host_and_is_never_logged() {
    let folder = Folder::new();
    let storage = serving(&folder, "read");
    let server = Relay::start();
    let location = format!("location: {}?signature=hunter4\r\n", url(&storage));
    server.answer(move |head| match http::values(head, "authorization")[..] {
        ["Bearer hunter2"] if head.starts_with("GET /moved") => response(307, &location, b""),
        ["Bearer hunter2"] => response(302, "location: moved\r\n", b""),
        _ => response(401, "", head.as_bytes()),
    });
    folder.write("token", "hunter1\n");
    let sidecar = follow(
        &folder,
        &format!("{}?key=hunter3 --source-token-file token --state-dir state", url(&server)),
    );
    assert_holds(
        &sidecar.wait_for_log("cannot fetch").to_string(),
        &["401", "--source-token-file"],
    );
    assert_eq!(sidecar.source(0)["state"], "never_loaded");
    folder.write("token", "\u{feff}hunter2\r\n");
    sidecar.wait_to_allow("read");
    assert!(storage.requests().iter().all(|head| !head.contains("hunter2")));
    storage.go_down();
    sidecar.wait_for_source(0, "stale");
    let shown = format!("{}{}", sidecar.process.stderr(), sidecar.status());
    assert!(!shown.contains("hunter"), "{shown}");
    folder.shell("grep -r hunter state").expect(1, &[]);
}

#[test]
fn a_redirect_to_plain_http_elsewhere_or_in_a_circle_is_not_followed() {
    let server = Relay::start();
    for (location, said) in [
        ("http://policy.invalid/", "plain http"),
        ("file:///etc/passwd", "no valid URL"),
        ("/", "too many"),
    ] {
        server.answer(move |_| response(302, &format!("location: {location}\r\n"), b""));
        Folder::new().veto(&format!("check {}", url(&server))).expect(3, &[said]);
    }
}

#[test]
fn retry_after_is_honoured_until_sighup() {
    let folder = Folder::new();
    let server = serving(&folder, "read");
    let sidecar = follow(&folder, &url(&server)).once_loaded();
    let asked_at = Arc::new(Mutex::new(Vec::new()));
    let times = Arc::clone(&asked_at);
    server.answer(move |_| {
        let mut times = times.lock().unwrap();
        times.push(Instant::now());
        response(
            429,
            if times.len() == 1 { "retry-after: 1\r\n" } else { "retry-after: 3000\r\n" },
            b"",
        )
    });
    wait_until("a second try", || asked_at.lock().unwrap().len() == 2);
    let times = asked_at.lock().unwrap().clone();
    assert!(times[1] - times[0] >= Duration::from_secs(1));
    server.serve(folder.bundle_allowing("write"));
    sidecar.process.signal(Signal::HUP);
    sidecar.wait_to_allow("write");
}

#[test]
fn sources_load_together_and_a_slow_one_holds_up_no_other_and_no_shutdown() {
    let folder = Folder::with_policy(allowing("local"));
    let [slow, quick] = [Relay::start(), serving(&folder, "quick")];
    slow.hang();
    let mut sidecar = follow(&folder, &format!("{} {} policy", url(&slow), url(&quick)));
    assert_eq!(sidecar.source(0)["state"], "loading");
    assert!(!sidecar.allows("quick") && !sidecar.allows("local"));
    sidecar.process.signal(Signal::INT);
    assert_eq!(sidecar.process.exit_code(), Some(0));

    slow.serve(folder.bundle_allowing("slow"));
    let sidecar = follow(&folder, &format!("{} {} policy", url(&slow), url(&quick)));
    sidecar.wait_to_allow("slow");
    slow.hang();
    slow.wait_for_requests(1);
    quick.serve(folder.bundle_allowing("second"));
    folder.write("policy/main.yaml", allowing("third"));
    wait_until("both changes", || sidecar.allows("second") && sidecar.allows("third"));

    // Each loads alone, but the two have a rule of the same id.
    quick.serve(folder.bundle_allowing("slow"));
    sidecar.wait_for_error();
    sidecar.wait_for_source(1, "stale");
    assert!(sidecar.allows("second"));
    assert_eq!(sidecar.source(2)["state"], "loaded");
}

#[test]
fn an_etag_counts_only_where_it_came_from() {
    let folder = Folder::new();
    let server = Relay::start();
    let redirect_to = |action: &'static str| {
        let bundle = folder.bundle_allowing(action);
        server.answer(move |head| match http::values(head, "if-none-match")[..] {
            _ if head.starts_with("GET /policy") => {
                response(302, &format!("location: /{action}\r\n"), b"")
            }
            ["\"1\""] => response(304, "", b""),
            _ => response(200, "etag: \"1\"\r\n", &bundle),
        });
    };
    redirect_to("read");
    let sidecar = follow(&folder, &url(&server)).once_loaded();
    sidecar.wait_to_allow("read");
    redirect_to("write");
    sidecar.wait_to_allow("write");
}
