//! `veto diff`

use serde_json::{Value, json};
use veto::{Entity, Request};

use crate::support::{Folder, Sidecar, wait_until};

const BASE: &str = r#"
version: 1
constants: {limit: 100}
defaults: {resource: {frozen: false, colour: red}}
roles: {admin: {inherits: clerk}}
subjects: {ann: {roles: [clerk]}, eve: {roles: [clerk, barred]}}
rules:
  - {id: pay, effect: allow, subjects: "role:clerk", actions: [pay, view], resources: "bill:*", reason: Fine.}
  - {id: large, effect: deny, subjects: "*", actions: pay, resources: "bill:*", condition: resource.amount > limit || resource.frozen}
  - {id: barred, effect: deny, subjects: "role:barred", actions: "*", resources: "*"}
"#;

fn edited(from: &str, to: &str) -> Folder {
    assert!(BASE.contains(from), "{from}");
    let folder = Folder::new();
    folder.write("old/main.yaml", BASE).write("new/main.yaml", BASE.replacen(from, to, 1));
    folder
}

#[test]
fn laying_a_condition_out_another_way_is_no_change() {
    let condition = "resource.amount > limit || resource.frozen";
    let report = edited(condition, r#""((resource['amount']>limit) || resource.frozen)""#)
        .veto("diff old new --format json")
        .expect(0, &[])
        .json();
    assert_eq!((&report["verdict"], &report["changes"]), (&json!("no_change"), &json!([])));
}

#[test]
fn each_kind_of_change_gets_its_verdict_and_a_request_that_flips() {
    for (from, to, kind, verdict) in [
        ("[pay, view]", "[pay, view, void]", "rule", "may_widen"),
        ("[pay, view]", "view", "rule", "only_narrows"),
        ("[pay, view]", "[view, PAY]", "rule", "no_change"),
        ("reason: Fine.", "reason: Good.", "rule", "no_change"),
        ("reason: Fine.", "condition: environment.hour < 17", "rule", "only_narrows"),
        ("reason: Fine.", "expires: 2099-01-01", "rule", "only_narrows"),
        ("reason: Fine.", "except_resources: 'bill:tax-*'", "rule", "only_narrows"),
        ("id: barred,", "id: renamed,", "rule", "no_change"),
        ("id: barred,", "id: barred, dry_run: true,", "rule", "may_widen"),
        (" || resource.frozen", "", "rule", "may_widen"),
        ("limit: 100", "limit: 500", "constant", "may_widen"),
        ("frozen: false", "frozen: true", "default", "may_widen"),
        ("colour: red", "colour: blue", "default", "no_change"),
        ("{inherits: clerk}", "{}", "role", "only_narrows"),
        ("{inherits: clerk}", "{inherits: [clerk, barred]}", "role", "only_narrows"),
        (
            "subjects: {",
            "subjects: {bob: {roles: [{role: admin, tenant: acme}]}, ",
            "grant",
            "may_widen",
        ),
        ("[clerk, barred]", "[clerk]", "grant", "may_widen"),
        ("[clerk]", "[{role: clerk, expires: 2099-01-01}]", "grant", "only_narrows"),
        ("version: 1", "version: 1\nencoded_slashes: keep", "setting", "may_widen"),
    ] {
        let ran = edited(from, to).veto("diff old new --format json");
        let report = ran.expect(i32::from(verdict != "no_change"), &[]).json();
        assert_eq!(report["verdict"], verdict, "{to}");
        assert!(
            report["changes"].as_array().unwrap().iter().any(|change| change["kind"] == kind),
            "{to}"
        );
        // No rule of this policy names a URL path, so that setting flips nothing.
        assert_eq!(
            report["flips"] != json!([]),
            verdict != "no_change" && kind != "setting",
            "{to}: {report}"
        );
    }
}

#[test]
fn a_printed_flip_can_be_pasted_into_eval() {
    let folder = edited("subjects: {", "subjects: {\"o'neil; exit 9\": {roles: [clerk]}, ");
    let report = folder
        .veto("diff old new")
        .expect(1, &["added grant clerk to subject o'neil; exit 9", "verdict: may widen access"]);
    let flips: Vec<_> = report.stdout.lines().filter(|line| line.starts_with("    --")).collect();
    assert!(flips.iter().any(|flags| flags.contains("--resource-attr amount=")), "{flips:?}");
    for flags in flips {
        assert_eq!(
            ["old", "new"].map(|policy| folder.veto(&format!("eval {policy} {flags}")).code),
            [1, 0],
            "{flags}"
        );
    }
}

#[test]
fn moving_rules_is_no_change_and_fail_on_widen_passes_a_narrowing() {
    let (head, last) = BASE.trim_end().rsplit_once('\n').unwrap();
    let moved = edited(BASE, head);
    assert_eq!(
        moved
            .write("new/a.yaml", format!("version: 1\nrules:\n{last}"))
            .veto("diff old new")
            .expect(0, &[])
            .stdout,
        "verdict: no change to access\n"
    );
    edited("[pay, view]", "view")
        .veto("diff old new --fail-on widen")
        .expect(0, &["actions: pay, view -> view"]);
    edited("[pay, view]", "'*'").veto("diff old new --fail-on widen").expect(1, &[]);
}

#[test]
fn markdown_keeps_policy_text_in_code_spans() {
    let folder = edited("id: pay, effect: allow", "id: '`@team <img> [a](b)', effect: deny");
    folder.veto("diff old new --format markdown").expect(
        1,
        &[
            "## Policy change: can only narrow access",
            "- **added** rule `` `@team <img> [a](b) `` at `new/main.yaml:8`",
        ],
    );
}

#[test]
fn replay_groups_flips_and_sets_apart_what_it_cannot_judge() {
    let folder = edited("[pay, view]", "[pay, void]");
    let bill = |amount: i32| Entity::from("bill:1").with_attribute("amount", amount);
    let traffic = [("view", 1), ("view", 2), ("void", 3), ("pay", 50), ("pay", 500)]
        .map(|(action, amount)| Request::new("ann", action, bill(amount)));
    let replay = |log: &str, flags: &str| -> Value {
        let sidecar = Sidecar::start(
            &folder,
            &format!("old --log-decisions all --decision-log {log}{flags}"),
        );
        sidecar.batch(traffic.clone()).unwrap();
        wait_until("the log", || folder.read(log).lines().count() == traffic.len());
        folder
            .write(log, folder.read(log) + "{\"torn\n")
            .veto(&format!("diff old new --format json --replay {log}"))
            .expect(1, &[])
            .json()["replay"]
            .take()
    };
    let counts = |report: &Value| {
        ["flipped", "unchanged", "lacking_attributes", "unreadable"]
            .map(|key| report[key].as_u64().unwrap())
    };
    let (bare, full) = (replay("bare.log", ""), replay("full.log", " --log-attributes"));
    assert_eq!((counts(&bare), counts(&full)), ([3, 0, 2, 1], [3, 2, 0, 1]));
    assert_eq!(
        (&full["groups"][0]["count"], &full["groups"][0]["old"]["rule_id"]),
        (&json!(2), &json!("pay"))
    );
    folder.veto("diff old new --replay - < bare.log").expect(
        1,
        &[
            "2 now denied: pay (allow_rule) -> no_match",
            "2 lack the attributes to judge",
            "the first is line 6",
        ],
    );
    folder.veto("diff old new --replay old/main.yaml").expect(2, &["no line of"]);
}

fn compare(old: &str, new: &str) -> Value {
    let folder = Folder::new();
    folder
        .write("old.yaml", old)
        .write("new.yaml", new)
        .veto("diff old.yaml new.yaml --format json")
        .json()
}

#[test]
fn bounds_and_lists_move_access_one_way() {
    let policy = |effect: &str, condition: &str, value: &str| {
        let rule = "subjects: '*', actions: pay, resources: bill";
        let base = if effect == "deny" {
            format!("{{id: a, effect: allow, {rule}}}, ")
        } else {
            String::new()
        };
        format!(
            "version: 1\nconstants: {{k: {value}}}\nvariables: {{v: '{condition}'}}\n\
            rules: [{base}{{id: b, effect: {effect}, {rule}, condition: resource.a && (v || resource.b)}}]"
        )
    };
    let names = |skipped: usize| {
        json!((0..3_000).filter(|n| *n != skipped).map(|n| format!("u{n}")).collect::<Vec<_>>())
            .to_string()
    };
    // With the first value, the condition is true for fewer requests than with the second.
    for (condition, less, more) in [
        ("resource.n < k", "10", "50"),
        ("k <= resource.n", "50", "10"),
        ("!(resource.n > k)", "10", "50"),
        ("resource.n in k", "[1]", "[2, 1]"),
        ("[resource.n].exists(n, n in k) || resource.n in k", "[1]", "[2, 1]"),
        ("sets.intersects(k, [resource.n]) || resource.n in k", "[1]", "[2, 1]"),
        ("!(resource.n in k)", "[1, 2]", "[2]"),
        ("resource.n in k", &names(1_500), &names(usize::MAX)),
        ("inCidr(resource.n, k)", "[10.0.0.0/8]", "[10.0.0.0/8, 11.0.0.0/8]"),
    ] {
        for (effect, narrow, wide) in [("allow", less, more), ("deny", more, less)] {
            let [narrow, wide] = [narrow, wide].map(|value| policy(effect, condition, value));
            let (down, up) = (compare(&wide, &narrow), compare(&narrow, &wide));
            assert_eq!(
                [&down["verdict"], &up["verdict"]],
                ["only_narrows", "may_widen"],
                "{effect} {condition}"
            );
            assert_eq!(up["flips"][0]["new"]["allowed"], true, "{effect} {condition}");
        }
    }
}

#[test]
fn a_route_in_a_long_list_is_found_and_its_direction_proved() {
    let policy = |skipped: usize| {
        let routes: Vec<_> =
            (0..2_000).filter(|n| *n != skipped).map(|n| format!("/r{n}/{{id}}")).collect();
        let rule = json!({"id": "a", "effect": "allow", "subjects": "*", "actions": "GET", "resources": routes, "condition": "params.id != 'x'"});
        json!({"version": 1, "rules": [rule]}).to_string()
    };
    let report = compare(&policy(usize::MAX), &policy(1_000));
    assert_eq!(
        [&report["verdict"], &report["flips"][0]["request"]["resource"]["id"]],
        ["only_narrows", "/r1000/example"]
    );
}

#[test]
fn a_lost_grant_narrows_unless_something_depends_on_that_role() {
    for (condition, verdict) in [
        ("'\"temp\" in subject.roles'", "only_narrows"),
        ("'\"clerk\" in subject.roles'", "may_widen"),
        ("size(subject.roles) > 1", "may_widen"),
    ] {
        let old = BASE.replace("resource.amount > limit || resource.frozen", condition);
        assert_eq!(
            compare(&old, &old.replace("ann: {roles: [clerk]}", "ann: {}"))["verdict"],
            verdict,
            "{condition}"
        );
    }
}

#[test]
fn a_lost_grant_may_turn_an_upstream_header_on() {
    for (header, verdict) in
        [("subject.roles", "only_narrows"), ("size(subject.roles) == 0", "may_widen")]
    {
        let old = format!("{BASE}proxy: {{upstream_headers: {{x-a: {header}}}}}");
        assert_eq!(
            compare(&old, &old.replace("ann: {roles: [clerk]}", "ann: {}"))["verdict"],
            verdict
        );
    }
}

#[test]
fn removing_a_selector_lets_a_refused_request_through() {
    let report = compare(&format!("{BASE}selectors: team"), BASE);
    assert_eq!(
        [&report["verdict"], &report["flips"][0]["old"]["cause"]],
        ["may_widen", "invalid_request"]
    );
}

#[test]
fn tests_are_tried_for_flips_and_changed_terms_are_shown() {
    let folder = edited("resource.frozen}", "resource.code.matches('^x.$')}");
    let request =
        "{subject: ann, action: pay, resource: {id: 'bill:1', attributes: {amount: 1, code: x7}}}";
    folder.write(
        "old/a.test.yaml",
        format!("version: 1\ntests: [{{name: a, request: {request}, expect: allow}}]"),
    );
    folder
        .veto("diff old new")
        .expect(1, &["code=x7", "terms removed: resource.frozen", "terms added: resource.code"]);
}
