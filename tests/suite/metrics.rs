//! `/metrics`, and the alerts and the dashboard that read it.

use veto::{Entity, Request};

use crate::support::{Folder, Sidecar, allowing, http, policy, repository};

fn after_some_traffic() -> (Folder, Sidecar) {
    let folder = Folder::new();
    folder.write(
        "keys.yaml",
        "version: 1\nproxy: {identity: [{from: jwt, issuer: a, audience: b, jwks: keys.json}]}",
    );
    let sidecar = Sidecar::start(
        &folder,
        &format!("{} keys.yaml", repository("policies/guardrails").display()),
    );
    assert_eq!(sidecar.metric("veto_audit_rule_uses_total{rule=\"admins\"}"), Some(0.0));
    let requests = [("delete", "audit-log:1"), ("export", "customer:1"), ("export", "report:1")];
    sidecar
        .batch(requests.map(|(action, resource)| {
            Request::new(Entity::from("ada").with_role("admin"), action, resource)
        }))
        .unwrap();
    http::get(&sidecar.http, "/ext-authz/a", &[]);
    (folder, sidecar)
}

#[test]
fn each_decision_is_counted_where_it_belongs() {
    let (_folder, sidecar) = after_some_traffic();
    let revision = format!("veto_policy_info{{revision={}}}", sidecar.status()["revision"]);
    for (series, value) in [
        ("veto_decisions_total{cause=\"allow_rule\",door=\"authorize\"}", 1),
        ("veto_decisions_total{cause=\"condition_error\",door=\"authorize\"}", 1),
        ("veto_decisions_total{cause=\"no_match\",door=\"ext_authz\"}", 1),
        ("veto_denials_total{rule=\"keep-audit-log\"}", 1),
        ("veto_audit_rule_uses_total{rule=\"admins\"}", 3),
        ("veto_dry_run_flips_total{rule=\"exports-need-a-ticket\"}", 1),
        ("veto_condition_errors_total", 1),
        ("veto_decision_duration_seconds_count", 4),
        (&revision, 1),
    ] {
        assert_eq!(sidecar.metric(series), Some(value.into()), "{series}");
    }
}

#[test]
fn series_stay_bounded_however_many_rules_and_revisions() {
    let rules: Vec<_> = (0..1_100)
        .map(|i| {
            format!("id: 'r\"{i}', effect: deny, subjects: '*', actions: a{i}, resources: '*'")
        })
        .collect();
    let folder = Folder::with_policy(policy(&rules.iter().map(String::as_str).collect::<Vec<_>>()));
    let sidecar = Sidecar::start(&folder, "policy --log-decisions none");
    for actions in [0..600, 600..1_100] {
        sidecar.batch(actions.map(|i| Request::new("", format!("a{i}"), ""))).unwrap();
    }
    let count = |name: &str| {
        http::get(&sidecar.admin, "/metrics", &[])
            .body
            .lines()
            .filter(|line| line.starts_with(name))
            .count()
    };
    assert_eq!(
        (count("veto_denials_total"), sidecar.metric("veto_denials_total{rule=\"(other)\"}")),
        (1_001, Some(100.0))
    );
    folder.write("policy/main.yaml", allowing("read"));
    sidecar.wait_to_allow("read");
    assert_eq!((count("veto_denials_total"), count("veto_policy_info")), (1, 1));
}

#[test]
#[cfg(target_os = "linux")]
fn the_alerts_the_dashboard_and_the_manual_name_real_metrics() {
    let (_folder, sidecar) = after_some_traffic();
    let (exposed, name) = (
        http::get(&sidecar.admin, "/metrics", &[]).body,
        regex::Regex::new(r"\b(veto|process)_[a-z_]+").unwrap(),
    );
    for file in
        ["deploy/monitoring/alerts.yaml", "deploy/monitoring/dashboard.json", "docs/operating.md"]
    {
        let text = std::fs::read_to_string(repository(file)).unwrap();
        assert!(name.find_iter(&text).count() > 5);
        name.find_iter(&text).for_each(|found| {
            assert!(
                exposed.contains(&format!("\n{}", found.as_str())),
                "{file} names {}",
                found.as_str()
            )
        });
    }
}

#[test]
#[ignore = "needs promtool"]
fn promtool_accepts_the_metrics_the_alerts_and_the_dashboards_queries() {
    let (folder, sidecar) = after_some_traffic();
    folder
        .write("metrics", http::get(&sidecar.admin, "/metrics", &[]).body)
        .shell("promtool check metrics < metrics")
        .expect(0, &[]);
    folder
        .shell(&format!(
            "promtool test rules '{}'",
            repository("deploy/monitoring/alerts.test.yaml").display()
        ))
        .expect(0, &["SUCCESS"]);

    let dashboard = std::fs::read_to_string(repository("deploy/monitoring/dashboard.json"))
        .unwrap()
        .replace("$__rate_interval", "5m");
    let panels = serde_json::from_str::<serde_json::Value>(&dashboard).unwrap()["panels"].take();
    let queries =
        panels.as_array().unwrap().iter().flat_map(|panel| panel["targets"].as_array().unwrap());
    let rules: Vec<_> = queries.enumerate().map(|(at, query)| serde_json::json!({"record": format!("query{at}"), "expr": query["expr"]})).collect();
    folder
        .write(
            "rules",
            serde_json::json!({"groups": [{"name": "all", "rules": rules}]}).to_string(),
        )
        .shell("promtool check rules rules")
        .expect(0, &["SUCCESS"]);
}
