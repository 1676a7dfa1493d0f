//! What the fuzz targets in `tests/fuzz` run. Each panics if its input breaks a rule. It is here
//! because it needs the crate's private parts, and is compiled only for fuzzing and for tests.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a panic is how a finding is reported")]

mod bundles;

use std::sync::LazyLock;

use prost::Message;

pub use self::bundles::{archive, manifest, saved_state, signature};
use crate::analysis::{diff, suite, warnings};
use crate::base::source::SourceFile;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::{Entity, Request};
use crate::engine::wanted::WantedAttributes;
use crate::engine::{Call, Engine, path};
use crate::pattern::{PARAM, Pattern, STAR};
use crate::policy::Semicolons;
use crate::proto::envoy_request;
use crate::proto::read::{self, RequestKind};
use crate::proto::{convert, v1};
use crate::proxy::answer::DeniedResponse;
use crate::proxy::request::{Body, ProxiedRequest, Target};
use crate::server::http::forward;
use crate::server::net::authority::AuthorityRewriter;
use crate::server::revision::Revision;
use crate::tokens::key_set::KeySets;
use crate::tokens::{discovery, jwks};

const NOW: jiff::Timestamp = jiff::Timestamp::UNIX_EPOCH;

/// A pattern, a line break and a text: the matcher agrees with a regex, captures included.
pub fn pattern(input: &[u8]) {
    let Some((typed, text)) = str::from_utf8(input).ok().and_then(|input| input.split_once('\n'))
    else {
        return;
    };
    let Ok(pattern) = Pattern::parse(typed) else { return };
    let piece = |piece: &[u8]| match piece.split_last() {
        Some((&STAR, literal)) => regex::escape(str::from_utf8(literal).unwrap()) + ".*",
        Some((&PARAM, literal)) => regex::escape(str::from_utf8(literal).unwrap()) + "([^/]+)",
        _ => regex::escape(str::from_utf8(piece).unwrap()),
    };
    let body: String = pattern.code().split_inclusive(|byte| *byte >= PARAM).map(piece).collect();
    let Ok(regex) = regex::Regex::new(&format!("(?s)^{body}$")) else { return };
    let expected = regex.captures(text).map(|groups| {
        groups.iter().skip(1).map(|group| group.unwrap().as_str()).collect::<Vec<_>>()
    });
    assert_eq!(pattern.matches(text), expected.is_some());
    assert_eq!(
        pattern
            .captures(text, None)
            .map(|captures| captures.iter().map(|(_, value)| *value).collect()),
        expected
    );
}

/// A path that Veto allows is not `/admin` or below it, however leniently a server reads it.
pub fn url_path(input: &[u8]) {
    static ENGINES: LazyLock<[Engine; 3]> = LazyLock::new(|| {
        let rule = |id, resources| {
            format!(
                "- {{id: {id}, effect: {id}, subjects: '*', actions: '*', resources: '{resources}'}}\n"
            )
        };
        let rules = rule("allow", "*") + &rule("deny", "/admin/*");
        ["deny", "strip", "keep"].map(|semicolons| {
            let settings = format!("encoded_slashes: keep\nsemicolons: {semicolons}");
            Engine::from_yaml(&format!("version: 1\n{settings}\nrules:\n{rules}")).unwrap()
        })
    });
    let Ok(target) = str::from_utf8(input) else { return };
    let request = Request::new("", "GET", Entity::typed("path", target));
    for engine in ENGINES.iter().filter(|engine| engine.decide(&request).allowed()) {
        let normal = path::normalise(target, engine.policy()).ok().unwrap().text;
        assert!(normal.starts_with('/') && !normal.contains("//"));
        assert!(!normal.contains(|c: char| c.is_control() || c == '\\'));
        assert!(!normal.contains(';') || engine.policy().semicolons == Semicolons::Keep);

        let raw = target.split(['?', '#']).next().unwrap();
        let stripped: Vec<_> = raw.split('/').map(|it| it.split(';').next().unwrap()).collect();
        for path in [raw, &stripped.join("/")] {
            assert_ne!(first_segment_read_leniently(path).as_deref(), Some("admin"));
        }
    }
}

fn first_segment_read_leniently(path: &str) -> Option<String> {
    let escaped = format!("={}", path.replace('+', "%2B").replace('&', "%26"));
    let decoded = form_urlencoded::parse(escaped.as_bytes()).next().unwrap().1.to_ascii_lowercase();
    let mut segments = Vec::new();
    for segment in decoded.split(['/', '\\']).map(|segment| segment.split(';').next().unwrap()) {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            name => segments.push(name.to_owned()),
        }
    }
    segments.into_iter().next()
}

/// Any bytes load or are refused with a place, and what loads can be decided, explained and analysed.
pub fn policy(input: &[u8]) {
    let files = [SourceFile::in_memory("policy.yaml", input)];
    drop(suite::read::tests(&files));
    let engine = match Engine::compile(&files) {
        Ok(engine) => engine,
        Err(error) => {
            return assert!(
                error.diagnostics().first().unwrap().line.is_some()
                    && !error.to_string().contains('\u{1b}')
            );
        }
    };
    warnings::analyse(&engine, &files, &[], NOW);

    let resource = Entity::from("/a/b")
        .with_attribute("owner", "ann")
        .with_attribute("tags", vec!["é", "7"])
        .with_attribute("size", 7);
    let request = Request::new(Entity::from("ann").with_role("admin"), "read", resource)
        .with_environment("ip", "10.0.0.1");
    check_diffs(&files, &engine, &request);
    let decision = engine.decide_in(&request, &mut Call::at(NOW));
    engine.explain(&request, &decision, NOW, &mut Default::default());
    let _ = engine.allowed_actions(&request, &engine.rules.literal_actions, &mut Call::at(NOW));
}

/// A policy does not differ from a second copy of itself. With a line left out it is another
/// policy, and no request that flips may contradict the verdict on that.
fn check_diffs(files: &[SourceFile; 1], engine: &Engine, request: &Request) {
    assert!(diff::diff(engine, &Engine::compile(files).unwrap(), &[], NOW).changes.is_empty());

    let [SourceFile { bytes, .. }] = files;
    let mut lines: Vec<_> = bytes.split_inclusive(|byte| *byte == b'\n').collect();
    lines.remove(bytes.len() % lines.len());
    let Ok(edited) = Engine::compile(&[SourceFile::in_memory("policy.yaml", lines.concat())])
    else {
        return;
    };
    for pair @ [old, new] in [[engine, &edited], [&edited, engine]] {
        let report = diff::diff(old, new, &[], NOW);
        let found = report.flips.iter().map(|flip| (&flip.request, flip.at.parse().unwrap()));
        for (request, now) in found.chain([(request, NOW)]) {
            let [before, after] = pair.map(|engine| engine.decide_in(request, &mut Call::at(now)));
            if [&before, &after]
                .iter()
                .any(|it| it.error_reason == Some(RequestError::OUT_OF_STEPS.reason))
            {
                continue;
            }
            match (before.allowed(), after.allowed()) {
                (false, true) => assert_eq!(report.verdict, diff::Verdict::MayWiden),
                (true, false) => assert_ne!(report.verdict, diff::Verdict::NoChange),
                _ => {}
            }
        }
    }
}

/// The bytes as Envoy's message, as a proxy's headers, as a key set, as a discovery document and as
/// an HTTP/2 connection. Nothing panics, no made-up token or header from an untrusted peer yields
/// a subject, and whatever is answered can be put in a header.
pub fn proxy(input: &[u8]) {
    const POLICY: &str = r#"
version: 1
semicolons: strip
rules:
  - {id: open, effect: allow, subjects: "*", actions: GET, resources: /*}
  - {id: hide, effect: deny, subjects: "*", actions: "*", resources: /*, hosts: "*.a", status: 404}
  - {id: body, effect: deny, subjects: "*", actions: PUT, resources: /*, condition: environment.body.a}
proxy:
  trusted_proxies: 10.0.0.0/8
  invalid_credentials: anonymous
  sign_in: {redirect: "/in?rd={url}"}
  upstream_headers: {x-query: environment.query.q, x-held: subject.roles, x-ip: environment.ip}
  identity:
    - {from: jwt, issuer: a, audience: b, jwks: /dev/null, id_prefix: jwt/,
       token: [{header: authorization, scheme: Bearer}, {header: x-t}, {cookie: c}, {query: t}]}
    - {from: envoy_jwt, key: k, id_prefix: envoy/, roles_claim: [a.b, {claim: m, keys: true}]}
    - {from: headers, id: x-user, roles: x-roles, trusted_peers: edge}
"#;
    static REVISION: LazyLock<Revision> = LazyLock::new(|| {
        Revision::new(
            Engine::from_yaml(POLICY).unwrap(),
            true,
            &KeySets::new(std::time::Duration::MAX),
        )
    });
    let check = |proxied: &ProxiedRequest<'_>| {
        let mut request = Request::default();
        let checked = REVISION.checker(false).check(proxied, NOW, &mut request);
        let is_refused =
            matches!(checked.decision.cause(), Cause::InvalidRequest | Cause::InvalidToken);
        assert!(is_refused || !request.action.is_empty());
        let id = &request.subject.id;
        assert!(
            id.is_empty()
                || proxied.peer == "edge"
                || (id.starts_with("envoy/") && !proxied.verified.is_empty())
        );
        let denied = DeniedResponse::new(&checked, &REVISION.engine.policy().proxy, proxied);
        assert!(denied.status.as_u16() >= 302);
        let upstream = checked.upstream.iter().flat_map(|it| &it.set).map(|(_, value)| value);
        for value in upstream.chain(denied.header.as_ref().map(|(_, value)| value)).chain([id]) {
            assert!(http::HeaderValue::from_bytes(value.as_bytes()).is_ok());
        }
    };
    let mut proxied = ProxiedRequest::default();
    envoy_request::read(input, true, &mut proxied);
    check(&proxied);

    let mut lines = input.split(|byte| *byte == b'\n');
    let start = http::Request::get([b"/ext-authz", lines.next().unwrap()].concat());
    let headers =
        lines.take(50).filter_map(|line| line.split_at_checked(memchr::memchr(b' ', line)?));
    if let Ok((head, ())) = headers
        .fold(start, |request, (name, value)| request.header(name, value.trim_ascii()))
        .body(())
        .map(http::Request::into_parts)
    {
        for door in crate::observe::Door::ALL {
            check(&forward::proxied(door, &head));
        }
    }

    drop(jwks::parse(input));
    if let Ok(url) = discovery::key_set_url(input, "https://a", false) {
        assert!(url.to_ascii_lowercase().starts_with("https://"));
    }
    let mut rewritten = input.to_vec();
    AuthorityRewriter::default().rewrite(&mut rewritten);
    assert!(input.iter().zip(&rewritten).all(|pair| pair.0 == pair.1 || pair == (&b'%', &b'-')));
}

/// A body that passes a guarded deny on `task` has no such key in any letter case, to a parser
/// that takes whatever it can.
pub fn body(input: &[u8]) {
    static REVISION: LazyLock<Revision> = LazyLock::new(|| {
        let rule = "subjects: '*', actions: '*', resources: '*'";
        let deny = "condition: has(environment.body) && has(environment.body.task)";
        let policy = format!(
            "version: 1\nrules: [{{id: a, effect: allow, {rule}}}, {{id: b, effect: deny, {rule}, {deny}}}]"
        );
        Revision::new(
            Engine::from_yaml(&policy).unwrap(),
            false,
            &KeySets::new(std::time::Duration::MAX),
        )
    });
    let target = Target::Http { method: b"POST", path: b"/" };
    let mut proxied = ProxiedRequest { target, body: Body::Sent(input), ..Default::default() };
    proxied.headers.push(b"content-type", b"application/json");
    let decision = REVISION.checker(false).check(&proxied, NOW, &mut Request::default()).decision;
    assert_ne!(decision.cause(), Cause::InvalidRequest);
    if decision.allowed() {
        let object: serde_json::Map<_, _> = serde_json::from_slice(input).unwrap();
        let is_task = |key: &String| {
            key.replace('ſ', "s").replace('\u{212a}', "k").eq_ignore_ascii_case("task")
        };
        assert!(
            object.iter().all(|(key, value)| !is_task(key) || (key == "task" && value.is_null()))
        );
    }
}

/// The bytes as an `AuthorizeRequest`. Building only what the policy reads gives the decision that
/// the generated decoder's whole request gets.
pub fn message(input: &[u8]) {
    const POLICY: &str = r#"
version: 1
selectors: [s, o.s]
defaults: {resource: {d: 1}}
rules:
  - {id: a, effect: allow, subjects: "*", actions: "*", resources: "*", condition: resource.d == 1}
  - {id: b, effect: allow, subjects: "role:r", actions: a, resources: "*", condition: subject.id in resource.l}
  - {id: c, effect: deny, subjects: ["s:x", "o.s:x"], actions: "*", resources: "*"}
  - {id: d, effect: deny, subjects: "*", actions: b, resources: "*", condition: has(environment.m.k)}
  - {id: e, effect: deny, subjects: "*", actions: c, resources: "*", condition: "environment.?m.n.orValue([]) != []"}
"#;
    static ENGINE: LazyLock<Engine> = LazyLock::new(|| Engine::from_yaml(POLICY).unwrap());
    static WANTED: LazyLock<WantedAttributes> =
        LazyLock::new(|| WantedAttributes::new(&ENGINE.rules.reads));
    drop(read::batch(input, &WANTED));
    let Ok(ours) = read::question(input, RequestKind::Authorize, &WANTED) else { return };
    let Ok(theirs) = v1::AuthorizeRequest::decode(input) else { return };
    let decide = |request: &Request| {
        let decision = ENGINE.decide_in(request, &mut Call::at(NOW));
        (decision.cause(), decision.rule_id().map(str::to_owned), decision.missing)
    };
    if ours.error.is_none() {
        assert_eq!(decide(&ours.request), decide(&convert::request(theirs)));
    }
}

/// An input with which fuzzing finds a fault goes among the seeds.
#[test]
fn the_seeds_break_no_rule() {
    for (name, target) in [
        ("pattern", pattern as fn(&[u8])),
        ("url_path", url_path),
        ("policy", policy),
        ("proxy", proxy),
        ("body", body),
        ("message", message),
        ("archive", archive),
        ("manifest", manifest),
        ("signature", signature),
        ("saved_state", saved_state),
    ] {
        let seeds =
            std::fs::read_dir(format!("{}/tests/fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        assert!(
            seeds.map(|seed| target(&std::fs::read(seed.unwrap().path()).unwrap())).count() > 0
        );
    }
}
