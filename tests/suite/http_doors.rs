//! `/forward-auth`, `/original-auth` and `/ext-authz`, asked directly.

use crate::support::{Folder, Sidecar, http, policy};

#[test]
fn each_door_reads_its_own_headers_and_refuses_the_rest_with_403() {
    let folder = Folder::with_policy(policy(&[
        "id: open, effect: allow, subjects: '*', actions: GET, resources: [/open, /]",
        "id: inside, effect: allow, subjects: '*', actions: GET, resources: /inside, condition: \"inCidr(environment.ip, '10.0.0.0/8')\"",
    ]));
    let sidecar = Sidecar::start(&folder, "policy");
    let forwarded = |uri| vec![("x-forwarded-method", "GET"), ("x-forwarded-uri", uri)];
    let original = |url| vec![("x-original-method", "GET"), ("x-original-url", url)];
    for (door, headers, status) in [
        ("/forward-auth", forwarded("/open?a=1,2"), 200),
        ("/forward-auth", original("http://a/open"), 403),
        ("/forward-auth", [forwarded("/open"), forwarded("/open")].concat(), 403),
        ("/forward-auth", forwarded("open"), 403),
        ("/forward-auth", forwarded(""), 403),
        ("/forward-auth", forwarded("/x/../open"), 403),
        (
            "/forward-auth",
            [forwarded("/inside"), vec![("x-forwarded-for", "192.0.2.1, 10.0.0.1")]].concat(),
            200,
        ),
        (
            "/forward-auth",
            [
                forwarded("/inside"),
                vec![("x-forwarded-for", "10.0.0.1"), ("x-forwarded-for", "192.0.2.1")],
            ]
            .concat(),
            403,
        ),
        ("/forward-auth", forwarded("/inside"), 403),
        ("/original-auth", original("https://a:8443/open?next=http://b/c"), 200),
        ("/original-auth", original("http://a/open?/secret"), 200),
        ("/original-auth", original("http://a?/open"), 403),
        ("/original-auth", original("http://a#/open"), 403),
        ("/original-auth", forwarded("/open"), 403),
        ("/ext-authz/open", vec![], 200),
        ("/ext-authz/secret", forwarded("/open"), 403),
        ("/ext-authz", vec![], 403),
        ("/ext-authzopen", vec![], 403),
        ("/elsewhere", forwarded("/open"), 404),
    ] {
        assert_eq!(http::get(&sidecar.http, door, &headers).status, status, "{door} {headers:?}");
    }
}

#[test]
fn conditions_see_a_real_length_and_only_named_headers_have_aliases() {
    let deny = |id, condition| {
        format!(
            "id: {id}, effect: deny, subjects: '*', actions: '*', resources: '*', condition: '{condition}'"
        )
    };
    let folder = Folder::with_policy(policy(&[
        "id: open, effect: allow, subjects: '*', actions: '*', resources: '*'",
        &deny("long", r#"int(environment.headers[?"content-length"].orValue("0")) > 5"#),
        &deny("evil", r#"environment.headers.exists(k, environment.headers[k] == "evil")"#),
        &deny("debug", r#""x-debug" in environment.headers"#),
    ]));
    let sidecar = Sidecar::start(&folder, "policy --http 127.0.0.1:0");
    for (header, body, status) in
        [("a", "12345", 200), ("a", "123456", 403), ("my_trace", "", 200), ("x_debug", "", 403)]
    {
        let response = http::send(&sidecar.http, "POST", "/ext-authz/a", &[(header, "1")], body);
        assert_eq!(response.status, status, "{header} {body}");
    }
}
