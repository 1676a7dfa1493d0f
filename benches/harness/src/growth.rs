//! What ten times the input costs below the limits, and how long a request can run before its own.

use std::time::Instant;

use anyhow::{Result, ensure};
use veto::{Cause, Engine, Entity, Request};

use crate::attributes::ToldApartBy;
use crate::report::{Sample, Targets, figure, table};
use crate::wire::process::program;
use crate::workload::{Shape, lines};

/// Makes the work for an input of some size.
type Case = Box<dyn Fn(usize) -> Box<dyn Fn() -> bool>>;

fn millis(work: &dyn Fn() -> bool) -> Result<f64> {
    let time = |_| {
        let start = Instant::now();
        ensure!(work(), "the work went wrong");
        Ok(start.elapsed().as_secs_f64() * 1e3)
    };
    Ok(Sample((0..5).map(time).collect::<Result<_>>()?).median())
}

fn loading(text: fn(usize) -> String) -> Case {
    Box::new(move |size| {
        let text = text(size);
        Box::new(move || Engine::from_yaml(&text).is_ok())
    })
}

/// For `diff`, the second version has `edit[1]` in place of `edit[0]`.
fn command(name: &'static str, yaml: fn(usize) -> String, edit: [&'static str; 2]) -> Case {
    Box::new(move |rules| {
        let folder = tempfile::tempdir().unwrap();
        let text = yaml(rules);
        assert!(text.contains(edit[0]));
        std::fs::write(folder.path().join("old.yaml"), &text).unwrap();
        std::fs::write(folder.path().join("new.yaml"), text.replacen(edit[0], edit[1], 1)).unwrap();
        Box::new(move || {
            let files = ["old.yaml", "new.yaml"].map(|file| folder.path().join(file));
            let mut command = std::process::Command::new(program("VETO_BIN").unwrap());
            command.arg(name).args(&files[..if name == "diff" { 2 } else { 1 }]);
            matches!(command.output().unwrap().status.code(), Some(0 | 1))
        })
    })
}

fn one_rule(resources: &str, condition: &str) -> Engine {
    let rule = format!(
        "{{id: a, effect: allow, subjects: '*', actions: a, resources: '{resources}', condition: \"{condition}\"}}"
    );
    Engine::from_yaml(&format!("version: 1\nrules: [{rule}]")).unwrap()
}

fn deciding(resources: String, condition: &'static str, request: fn(usize) -> Request) -> Case {
    Box::new(move |size| {
        let (engine, request) = (one_rule(&resources, condition), request(size));
        Box::new(move || engine.decide(&request).cause() != Cause::ConditionError)
    })
}

fn with_list(items: usize) -> Request {
    Request::new("", "a", "").with_environment("list", vec![1; items])
}

pub fn run(targets: &mut Targets) -> Result<()> {
    let (base, by_equality) =
        (|rules| Shape::Base.yaml(rules), |rules| ToldApartBy::Equality.yaml(rules));
    let cases = [
        ("Loading rules", 10_000, loading(base)),
        (
            "Loading rules, each with its own condition",
            10_000,
            loading(|rules| {
                "version: 1\nrules:\n".to_owned()
                    + &*lines(rules, |i| {
                        format!(
                            "- {{id: r{i}, effect: allow, subjects: '*', actions: a, resources: '*', condition: resource.n == {i}}}"
                        )
                    })
            }),
        ),
        (
            "Loading a chain of roles",
            10_000,
            loading(|roles| {
                "version: 1\nroles:\n".to_owned()
                    + &*lines(roles, |i| format!("  r{i}: {{inherits: r{}}}", i + 1))
            }),
        ),
        (
            "Loading merged aliases",
            10_000,
            loading(|rules| {
                "version: 1\nrules:\n- &a {id: a, effect: allow, subjects: '*', actions: a, resources: b}\n".to_owned() + &*lines(rules, |i| format!("- {{<<: *a, id: r{i}}}"))
            }),
        ),
        (
            "Loading one rule with many subjects and resources",
            10_000,
            loading(|items| {
                let list = lines(items, |i| format!("  - n{i}"));
                format!(
                    "version: 1\nrules:\n- id: a\n  effect: allow\n  actions: a\n  subjects:\n{list}  resources:\n{list}"
                )
            }),
        ),
        ("`veto check`, by rules", 10_000, command("check", base, [""; 2])),
        (
            "`veto check`, by rules told apart by `==`",
            10_000,
            command("check", by_equality, [""; 2]),
        ),
        (
            "`veto diff` of one pattern, by rules",
            10_000,
            command("diff", base, ["svc7/*", "svc7/a*"]),
        ),
        (
            "`veto diff` of one value, by rules told apart by `==`",
            10_000,
            command("diff", by_equality, ["p7", "q7"]),
        ),
        (
            "`veto diff` of one bound, by rules told apart by `==`",
            10_000,
            command("diff", by_equality, [">= 2", ">= 1"]),
        ),
        (
            "50 stars against a name, by its bytes",
            40_000,
            deciding("*ab".repeat(49) + "*", "true", |bytes| {
                Request::new("", "a", "ab".repeat(49) + &*"b".repeat(bytes))
            }),
        ),
        (
            "A URL path, by its escapes",
            100_000,
            deciding("*".into(), "true", |escapes| Request::new("", "a", "/%61".repeat(escapes))),
        ),
        (
            "`all` over a list, by its items",
            30_000,
            deciding("*".into(), "environment.list.all(a, a > 0)", with_list),
        ),
    ];
    let (mut rows, mut slowest, mut steepest) = (Vec::new(), 0.0_f64, 0.0_f64);
    for (name, size, case) in &cases {
        let (small, large) = (millis(&case(*size))?, millis(&case(10 * size))?);
        if name.starts_with("`veto") {
            (slowest, steepest) = (slowest.max(small), steepest.max(large / small));
        }
        rows.push(vec![
            name.to_string(),
            figure(*size as f64),
            figure(small),
            figure(large),
            figure(large / small),
        ]);
    }
    table(
        "Ten times the input",
        &["Work", "Size", "ms", "At ten times the size, ms", "Ratio"],
        rows,
    );

    targets.at_most("`veto check` or `diff` at 10,000 rules, slowest, ms", slowest, 2_000.0);
    targets.at_most("The same at ten times the rules, over that, steepest", steepest, 15.0);

    let mut random = fastrand::Rng::with_seed(1);
    let noise: String = (0..1_000).map(|_| random.char('a'..='b')).collect();
    let request = with_list(5_000)
        .with_environment("wide", "(?i)\\p{Any}")
        .with_environment("zone", "Europe/Paris");
    let request = Request::new(Entity::from(noise), request.action, "")
        .with_environment("all", request.environment);
    let runaways = [
        ("Nested loops", "a + b > 0"),
        ("Building lists and maps", "size([{'a': a}, [b]]) > 0"),
        ("Splitting text", "size(subject.id.split('')) > 0"),
        ("A regex that defeats its cache", "!subject.id.matches('a[ab]{40}c')"),
        ("Regexes from the request", "subject.id.matches(environment.all.wide)"),
        ("Time zones from the request", "now.getHours(environment.all.zone) >= 0"),
        ("Absent attributes", "environment.all[string(b)] == 1"),
    ];
    let mut rows = Vec::new();
    for (name, test) in runaways {
        let (engine, request) = (
            one_rule(
                "*",
                &format!("environment.all.list.all(a, environment.all.list.all(b, {test}))"),
            ),
            request.clone(),
        );
        rows.push(vec![
            name.to_owned(),
            figure(millis(&move || engine.decide(&request).cause() == Cause::ConditionError)?),
        ]);
    }
    table("Until a runaway condition is cut off", &["Condition", "ms"], rows);
    Ok(())
}
