//! Rules that load and do not do their job, as people type them who know another tool; and unusual
//! rules that are sound.

use crate::support::Folder;

const JWT: &str = "proxy: {identity: [{from: jwt, issuer: 'https://id.test', audience: a, jwks: 'https://id.test/k'}]}";
const HEADERS: &str = "proxy: {identity: [{from: headers, id: x-user}]}";
const PEOPLE: &str = "subjects: {ann: {roles: [clerk]}, bob: {roles: [temp]}}";

/// The warnings for a deny with these lines in place of its defaults, beside the top-level `rest`.
/// `rest` may also be keys for the `jwt` source, after a `+`.
fn warnings(lines: &str, rest: &str) -> String {
    let defaults = ["effect: deny", "subjects: '*'", "actions: post", "resources: /a/*"];
    let is_given =
        |default: &&str| lines.lines().any(|it| it.split(':').next() == default.split(':').next());
    let kept = defaults.into_iter().filter(|it| !is_given(it));
    let rule: String = kept.chain(lines.lines()).map(|line| format!("    {line}\n")).collect();
    let rest =
        rest.strip_prefix('+').map_or(rest.to_owned(), |keys| JWT.replace("audience: a", keys));
    let folder = Folder::with_policy(format!("version: 1\n{rest}\nrules:\n  - id: meant\n{rule}"));
    let report = folder.veto("check policy --format json").expect(0, &[]).json();
    let found = report["warnings"].as_array().unwrap().iter();
    found
        .map(|it| {
            ["code", "message", "hint"].map(|key| it[key].as_str().unwrap()).join(" | ") + "\n"
        })
        .collect()
}

fn assert_caught(code: &str, slips: &[(&str, &str, &str)]) {
    let missed = slips.iter().filter_map(|(lines, rest, mend)| {
        let found = warnings(lines, rest);
        let is_caught = found.lines().any(|it| it.starts_with(code) && it.contains(mend));
        (!is_caught).then(|| format!("{lines} {rest} => {found}"))
    });
    assert_eq!(missed.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn yaml_read_it_otherwise() {
    assert_caught(
        "misread-yaml",
        &[
            ("resources: [doc:* img:*]", "", r#"["doc:*", "img:*"]"#),
            ("resources: '/a|/b'", "", r#"["/a", "/b"]"#),
            ("except_resources: [/a/x /a/y]", "", r#"["/a/x", "/a/y"]"#),
            ("subjects: [ann bob]", PEOPLE, r#"["ann", "bob"]"#),
            ("subjects: ['role:a,role:b']", "", r#"["role:a", "role:b"]"#),
            ("subjects: role:a and role:b", "", "`condition`"),
            ("tenants: a|b", "", r#"["a", "b"]"#),
            ("subjects: role:a or role:b", "", r#"["role:a", "role:b"]"#),
            ("subjects: [a@x.test b@x.test]", "", r#""b@x.test"]"#),
            (
                "subjects: [role:clerk, role:temp]",
                "subjects: {eve: {roles: [clerk temp]}}",
                r#"["clerk", "temp"]"#,
            ),
            ("", "subjects: {eve: {roles: [cn=ops,ou=groups]}}", r#""cn=ops,ou=groups""#),
            ("subjects: [CN=eve,O=Acme,C=SE]", "", r#""CN=eve,O=Acme,C=SE""#),
            ("condition: subject.a // first\n  || subject.b", "", "`|| subject.b`"),
            (
                "condition: v",
                "variables:\n  v: >\n    subject.a // one\n    // two\n    && subject.b",
                "`&& subject.b`",
            ),
        ],
    );
}

#[test]
fn another_tools_spelling() {
    assert_caught(
        "foreign-spelling",
        &[
            ("resources: /a/.*", "", r#"["/a/*"]"#),
            ("resources: '^/(a|b)/.+$'", "", r#"["/a/*", "/b/*"]"#),
            ("resources: '/users/[0-9]+'", "", "/users/{id}"),
            ("resources: '/users/<id>'", "", "/users/{id}"),
            ("resources: '/users/[id]/keys'", "", "/users/{id}/keys"),
            ("resources: 'home:${user}/*'", "", "home:{user}/*"),
            ("resources: '~* ^/admin'", "", r#"["/admin*"]"#),
            ("resources: location /admin", "", r#""/admin*""#),
            ("resources: /a/...", "", "`/a/*`"),
            ("subjects: role:role:a", "", "`role:a`"),
            ("subjects: 10.0.0.0/8", "", "inCidr"),
            ("resources: '= /login'", "", r#""/login""#),
            ("resources: '^~ /static/'", "", r#""/static/*""#),
            ("resources: 'POST:/orders'", "", r#"`actions: "POST"`"#),
            ("resources: 'http://*.shop.test:8080/a'", "", r#"`hosts: "*.shop.test"`"#),
            ("resources: '*.shop.test/admin/*'", JWT, r#"`hosts: "*.shop.test"`"#),
            ("resources: ./admin/*", JWT, "`/admin/*`"),
            ("except_resources: a/open", JWT, "`/a/open`"),
            ("resources: 'Document::\"plan\"'", "", "`document:plan`"),
            ("actions: 'Action::\"view\"'", "", "`view`"),
            ("actions: '.*'", "", r#"["*"]"#),
            ("actions: '!get'", "", "`except_`"),
            ("subjects: 'role:team-.*'", "", r#"["team-*"]"#),
            ("subjects: 'td.test/ns/*'", "", "`spiffe://td.test/ns/*`"),
            ("", "proxy: {identity: [{from: peer, except: td.test/ns/edge/sa/gw}]}", "spiffe://"),
            ("condition: resource.attr.owner == subject.id", "", "`resource.owner`"),
            ("condition: subject.claims.banned", JWT, "`subject.banned`"),
            ("", "subjects: {'role:admin': {roles: [editor]}}", "inherits"),
            ("", "resources: {'doc:<id>': {roles: [secret]}}", "rule's `resources`"),
        ],
    );
}

#[test]
fn nothing_can_match_it() {
    assert_caught(
        "never-matches",
        &[
            ("except_subjects: clerk", PEOPLE, "`role:clerk`"),
            ("subjects: role:ann", PEOPLE, "`id:ann`"),
            ("subjects: everyone", "", r#""*""#),
            ("subjects: allAuthenticatedUsers", "", "`id:*`"),
            (
                "subjects: role:boss\nexcept_subjects: role:staff",
                "roles: {boss: {inherits: staff}}",
                "`except_subjects`",
            ),
            ("except_actions: '*'", "", "`except_actions`"),
            ("except_resources: /*", "", "`except_resources`"),
            ("except_resources: /health", "", "within `/a/*`"),
            ("resources: /a/../b", "", "resolves"),
            ("resources: '/app#/admin'", "", "asks the server"),
            ("resources: metrics", JWT, "`/metrics`"),
            ("actions: delete\nresources: doc", "resources: {'doc:1': {}}", "`doc:*`"),
            ("resources: 'Doc:*'", "resources: {'doc:1': {}}", "`doc:*`"),
        ],
    );
    assert_caught(
        "likely-typo",
        &[
            ("actions: [s3:GetObject s3:PutObject]", "", "with commas"),
            ("actions: (GET)|(POST)", "", r#"["get", "post"]"#),
            ("condition: subject.team.lowerAscii() == 'Ops'", "", "`ops`"),
            ("condition: environment.scheme == 'HTTP'", JWT, "`http`"),
            ("condition: environment.host.endsWith('.Shop.test')", JWT, "`.shop.test`"),
        ],
    );
    assert_caught("regex-meaning", &[("condition: subject.id.matches('[a-z&&[^x]]')", "", "RE2")]);
}

#[test]
fn a_condition_that_is_always_false_or_fails() {
    assert_caught(
        "faulty-condition",
        &[
            ("condition: subject.roles == 'temp'", "", "item in list"),
            ("condition: subject.roles.length > 1", "", "size"),
            ("condition: \"'role:temp' in subject.roles\"", "", "`temp`"),
            ("condition: now > '2031-01-01T00:00:00Z'", "", "timestamp("),
            ("condition: environment.hour >= 22 && environment.hour < 6", "", "`||`"),
            ("condition: subject.team != 'a' || subject.team != 'b'", "", "`&&`"),
            ("condition: environment.weekday in ['Sat']", "", "0 for Sunday"),
            ("condition: subject.id in ['*@a.test']", "", "endsWith"),
            ("condition: subject.id == ''", "", "`has`"),
            ("condition: subject.exp < now", JWT, "timestamp("),
            ("condition: resource.id.startsWith('/b/')", "", "`resources`"),
            ("condition: environment.peer == 'td.test/ns/a/sa/b'", JWT, "spiffe://"),
            ("condition: now + duration('2600000h') > now", "", "292 years"),
            ("condition: environment.weekday == 7", "", "0 to 6"),
            ("condition: now.getMonth() == 12", "", "0 to 11"),
            ("condition: resource.owner == 'subject.id'", "", "quotes"),
            ("condition: resource.owner != resource.owner", "", "itself"),
            ("condition: subject.id in banned", "constants: {banned: [eve, 1234]}", "quote"),
            ("condition: subject.id in banned", "constants:\n  banned: eve, mal", "write a list"),
            (
                "condition: subject.barred",
                "subjects: {eve: {attributes: {barred: yes}}}",
                "`true` or `false`",
            ),
            (
                "condition: has(subject.a) && subject.a > limits.mx",
                "constants: {limits: {max: 1}}",
                "`max`",
            ),
            ("resources: /a/{id}\ncondition: params.id == 7", "", "int("),
            ("condition: action == 'delete'", "", "`actions`"),
            ("resources: 'doc:*'\ncondition: resource.id == 'doc:1'", "", "write `1`"),
            ("resources: 'doc:*'\ncondition: resource.type == 'docs'", "", "`resources`"),
            ("condition: resource.id.startsWith('a/b')", "", "`/a/b`"),
            ("condition: environment.ip in ['10.0.0.0/8']", JWT, "inCidr"),
            ("condition: environment.host in ['*.shop.test']", JWT, "endsWith"),
            ("condition: environment.method == 'post'", JWT, "`action`"),
            ("condition: has(environment.header.cookie)", JWT, "`headers`"),
            ("condition: environment.query.page > 5", JWT, "int("),
            ("condition: environment.headers['x-debug'] == true", JWT, "boolean"),
            ("condition: resource.owner != subject.id", JWT, "params.name"),
            ("condition: \"'write' in subject.scope\"", JWT, "split"),
            ("condition: v", "variables: {v: size(subject.id) == '3'}", "in the variable `v`"),
        ],
    );
}

#[test]
fn settings_and_rules_at_odds() {
    assert_caught(
        "at-odds-with-proxy",
        &[
            ("subjects: role:temp", HEADERS, "`roles`"),
            (
                "subjects: role:temp",
                "+audience: a, roles_claim: [{claim: g, prefix: 'kc:'}]",
                "`role:kc:temp`",
            ),
            ("subjects: eve", "+audience: a, id_prefix: staff/", "`staff/eve`"),
            ("subjects: https://id.test/eve", JWT, "`eve`"),
            ("subjects: team:red", &format!("selectors: team\n{HEADERS}"), "store the attribute"),
            ("actions: [GET, PSOT]", JWT, "[POST]"),
            ("actions: GET/POST", JWT, "[GET, POST]"),
            ("condition: tenant == 'a'", JWT, "`tenant_claim`"),
            ("condition: subject.type == 'user'", JWT, "stored subject"),
            ("tenants: acme", JWT, "`tenant_claim`"),
            ("resource_roles: secret", JWT, "name the paths"),
            ("actions: [read, write]", JWT, "methods"),
            ("", "+audience: '{{ .Values.audience }}'", "expands no"),
            ("", "+audience: $AUDIENCE", "expands no"),
            ("", "+audience: 'api://*'", "any_audience"),
            ("", "+audience: a, roles_claim: $.realm.roles", "`realm.roles`"),
        ],
    );
}

#[test]
fn unusual_rules_that_are_sound_draw_no_warning() {
    let sound = [
        (
            "subjects: [role:Domain Admins, Ann Lee, 'auth0|7', HOST$, 'role:R&D (EU)', CN=a, CN=b]",
            "",
        ),
        ("subjects: ['role:CN=Temps,OU=Groups,DC=test', 'id:arn:aws:iam::1:role/a']", ""),
        ("subjects: [clerk, role:clerk]", PEOPLE),
        ("subjects: [id:clerk, role:clerk, ann]", PEOPLE),
        (
            "resources: ['arn:aws:s3:::a/*', 'doc:Notes: May', 'file:report.*', 'file:/tmp/a b?', 'k[0]']",
            "",
        ),
        (
            "resources: [/.well-known/*, '/.*', '/*/.*', /odata/$metadata, /My Files/*, '/a(1)', /a.b/c, '*/b']",
            JWT,
        ),
        (
            "actions: [storage.objects.*, sign off]\nresources: [projects/*/buckets/*, 'https://a.test/*']",
            JWT,
        ),
        ("actions: [get, patch]\nresources: pods/log", ""),
        ("actions: create\nresources: doc", "resources: {'doc:1': {}, 'doc:{3F25-04E0}': {}}"),
        ("actions: [PROPFIND, MKCALENDAR]\nexcept_subjects: id:*", JWT),
        (
            "actions: edit\nresources: 'doc:*'\nsubjects: role:a\ntenants: t\ncondition: resource.x == environment.post",
            JWT,
        ),
        ("subjects: role:clerk", &format!("{PEOPLE}\n{JWT}")),
        ("subjects: spiffe://a/b", HEADERS),
        ("condition: environment.hour >= lo && environment.hour < hi", "constants: {lo: 0, hi: 0}"),
        ("resources: '*'\ncondition: has(resource.locked) && resource.locked", JWT),
        ("subjects: 'scope:*write*'", &format!("selectors: scope\n{JWT}")),
        ("condition: >-\n  subject.site == 'https://a.test'\n  && subject.b // a && b", ""),
        ("condition: |\n  subject.a // was: && subject.c\n  && subject.b", ""),
        ("condition: off && subject.id in none", "constants: {off: false, none: []}"),
        (
            "condition: has(limits.x) && limits.x > 1 || limits[subject.a] > 1",
            "constants: {limits: {a: 1}}",
        ),
        ("condition: environment.hour >= 22 || environment.hour < 6", ""),
        ("condition: environment.hour >= 0 && environment.hour < 24 && now.getHours() <= 23", ""),
        ("condition: action.matches('^(post|POST)$') && action.matches('(?i)POST')", ""),
        (
            "condition: environment.?host.orValue('NONE') == 'NONE' || environment.host == '[::1]'",
            JWT,
        ),
        (
            "condition: environment.channel == 'web'",
            &format!("defaults: {{environment: {{channel: web}}}}\n{JWT}"),
        ),
        ("condition: \"'a' in environment.query.tag || environment.query.tag == 'a'\"", JWT),
        ("actions: '*'\nresources: '*'\nnot_before: 2090-01-01\nexpires: 2090-01-02", ""),
    ];
    let found = sound.map(|(lines, rest)| warnings(lines, rest));
    assert_eq!(found.concat(), "");
}
