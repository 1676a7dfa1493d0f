//! The optional `schema`.

use crate::support::Folder;

const POLICY: &str = r#"
version: 1
schema:
  subject: {level: number, groups: [string], org: {status: string}}
  environment: {channel: string}
  resources:
    document: {actions: [read, edit], attributes: {owner: string, labels: {"*": string}, extra: any}}
    invoice: {actions: [read, pay], attributes: {owner: string, amount: number}}
  roles: [viewer, editor, "team-*"]
selectors: [org.status]
variables: {is_owner: resource.owner == subject.id, unread: subject.level > 1}
defaults: {environment: {channel: web}}
roles: {editor: {inherits: viewer}}
subjects: {ann: {roles: [team-a], attributes: {level: 3, org: {status: open}}}}
resources: {"invoice:1": {attributes: {amount: 5}}}
rules:
  - {id: a, effect: allow, subjects: role:editor, actions: edit, resources: "document:*",
     condition: 'is_owner && resource.labels.x == resource.extra.y && !("team-b" in subject.roles)'}
  - {id: b, effect: allow, subjects: "role:team-*", actions: [read, GET], resources: "*",
     condition: 'environment.channel == "web" && environment.hour < 18 && has(environment.ip)'}
  - {id: c, effect: deny, subjects: "org.status:closed", actions: pay, resources: ["invoice:*"],
     condition: resource.amount > 100}
"#;

fn edited(from: &str, to: &str) -> Folder {
    assert!(POLICY.contains(from), "{from}");
    Folder::with_policy(POLICY.replacen(from, to, 1))
}

#[test]
fn what_is_not_declared_is_a_load_error_with_the_nearest_name() {
    Folder::with_policy(POLICY).veto("check --strict policy").expect(0, &[]);
    for (from, to, parts) in [
        ("resource.amount >", "resource.amuont >", &["`amount`", ":22:17"][..]),
        ("resource.labels.x", "resource.amount", &["no attribute `resource.amount`"]),
        ("resource.owner ==", "resource.onwer ==", &["`owner`", ":11:"]),
        ("subject.level > 1", "subject.?org.?state.hasValue()", &["`status`"]),
        ("environment.channel", "environment.chanel", &["`channel`"]),
        ("amount > 100", "amount > '100'", &["a number", "a string"]),
        ("subject.level > 1", "1 in subject.groups", &["holds a string"]),
        ("[org.status]", "[org.status, levle]", &["`level`"]),
        ("{channel: web}", "{chanel: web}", &["`channel`"]),
        ("{status: open}", "{state: open}", &["`subject.org.state`"]),
        ("level: 3", "level: high", &["wants a number"]),
        ("{amount: 5}", "{labels: {}}", &["`resource.labels`"]),
        ("\"invoice:1\"", "\"invoce:1\"", &["`invoice`"]),
        ("\"document:*\"", "\"documnet:*\"", &["`document`"]),
        ("actions: pay", "actions: edit", &["no action `edit` for `invoice`"]),
        ("role:editor", "role:editer", &["`editor`"]),
        ("role:team-*", "role:squad-*", &["no role"]),
        ("inherits: viewer", "inherits: veiwer", &["`viewer`"]),
        ("[team-a]", "[staff]", &["no role `staff`"]),
        ("\"team-b\" in", "\"boss\" in", &["no role `boss`"]),
        ("subject.level > 1", "subject.?level.hasValue() && 1", &["a boolean"]),
        ("amount > 100", "type == 'invoce'", &["`invoice`"]),
        ("resource.amount > 100", "action == 'raed'", &["`read`"]),
        ("level: number", "level: int", &["write `number`"]),
    ] {
        edited(from, to).veto("check policy").expect(3, parts);
    }
}

#[test]
fn each_part_closes_only_its_own_names() {
    let rules = "rules: [{id: a, effect: allow, subjects: role:x, actions: y, resources: 'z:*', \
        condition: subject.a == resource.b && environment.c}]";
    for part in
        ["roles: [x]", "subject: {a: any}", "environment: {c: boolean}", "resources: {z: {}}"]
    {
        let folder = Folder::with_policy(format!("version: 1\nschema: {{{part}}}\n{rules}"));
        folder.veto("check --strict policy").expect(0, &[]);
    }
}

#[test]
fn a_deny_that_would_fail_for_a_whole_type_is_a_warning() {
    let wide = POLICY.replace("[\"invoice:*\"]", "[\"invoice:*\", \"document:*\"]");
    Folder::with_policy(&wide)
        .veto("check --strict policy")
        .expect(1, &["denies-whole-type", "`document`"]);
    let bare = wide
        .replace("  resources:\n", "  resources:\n    a: {actions: pay}\n")
        .replace("[\"invoice:*\", ", "[\"a:*\", \"invoice:*\", ");
    Folder::with_policy(bare).veto("check --strict policy").expect(1, &["absent from every `a`"]);
    let guarded = wide.replace("resource.amount >", "has(resource.amount) && resource.amount >");
    Folder::with_policy(guarded).veto("check --strict policy").expect(0, &[]);
}
