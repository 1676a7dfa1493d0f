//! `;parameters` in URL paths.

use serde_json::json;
use veto::Cause::{AllowRule, AmbiguousPath, DenyRule, NoMatch};
use veto::{Engine, Request};

use crate::support::check::context;
use crate::support::{Folder, Sidecar, policy};

fn with_setting(semicolons: &str) -> String {
    let rules = [
        "id: cart, effect: allow, subjects: '*', actions: GET, resources: [/cart, '/map;zoom=*', /files/*]",
        "id: keys, effect: deny, subjects: '*', actions: GET, resources: /files/*, condition: resource.id.endsWith('.key')",
        "id: debug, effect: deny, subjects: '*', actions: GET, resources: '/*;debug*'",
    ];
    format!("{}semicolons: {semicolons}\n", policy(&rules))
}

#[test]
fn an_allow_sees_one_reading_and_a_deny_both() {
    let engines = ["deny", "strip", "keep"].map(|it| Engine::from_yaml(&with_setting(it)).unwrap());
    for (path, if_stripped, if_kept) in [
        ("/cart;jsessionid=1", AllowRule, NoMatch),
        ("/;a/cart", AllowRule, NoMatch),
        ("/map;zoom=2", NoMatch, AllowRule),
        ("/files/a.txt;v=1", AllowRule, AllowRule),
        ("/files/a.key;v=1", DenyRule, DenyRule),
        ("/files/a;.key", DenyRule, DenyRule),
        ("/cart;debug", DenyRule, DenyRule),
        ("/files/..;a/cart", AmbiguousPath, AmbiguousPath),
        ("/files/a%3Bb", AmbiguousPath, AmbiguousPath),
        ("/cart;a=%zz", AmbiguousPath, AmbiguousPath),
    ] {
        let causes = engines.each_ref().map(|it| it.decide(&Request::new("", "GET", path)).cause());
        assert_eq!(causes, [AmbiguousPath, if_stripped, if_kept], "{path}");
    }
}

#[test]
fn no_log_holds_parameters_and_replay_counts_such_lines_apart() {
    for semicolons in ["deny", "strip", "keep"] {
        let folder = Folder::with_policy(with_setting(semicolons));
        let sidecar = Sidecar::start(&folder, "policy --log-decisions all --log-attributes");
        let urls = [
            ("referer", "https://shop.test/cart;jsessionid=hunter2"),
            ("x-forwarded-uri", "cart;s=hunter2"),
        ];
        sidecar.check(context("GET", "/files;s=hunter2/a;hunter2?b=cart;s=hunter2", &urls, ""));
        sidecar.ask(Request::new("", "GET", "/cart%3bhunter2"));
        let lines = sidecar.decisions(2);
        assert_eq!(
            [0, 1].map(|at| &lines[at]["request"]["resource"]["id"]),
            [&json!("/files;/a;"), &json!("/cart%3b")]
        );
        assert!(!sidecar.process.stdout().contains("hunter2"), "{lines:?}");

        folder.write("log", sidecar.process.stdout());
        let replay = &folder.veto("diff policy policy --replay log --format json").json()["replay"];
        assert_eq!((&replay["lacking_parameters"], &replay["unchanged"]), (&json!(1), &json!(1)));
    }
}

#[test]
fn parameters_cannot_bring_a_path_under_the_exception_of_a_deny() {
    let rules = [
        "id: open, effect: allow, subjects: '*', actions: GET, resources: /*",
        "id: admin, effect: deny, subjects: '*', actions: GET, resources: /admin/*, except_resources: '*.css*'",
    ];
    for semicolons in ["strip", "keep"] {
        let engine =
            Engine::from_yaml(&format!("{}semicolons: {semicolons}", policy(&rules))).unwrap();
        let causes = ["/admin/secret;.css", "/admin/a.css;v=1"]
            .map(|path| engine.decide(&Request::new("", "GET", path)).cause());
        assert_eq!(causes, [DenyRule, AllowRule], "{semicolons}");
    }
}
