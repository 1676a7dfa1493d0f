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
