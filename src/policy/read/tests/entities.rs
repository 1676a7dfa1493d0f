//! Stored subjects and resources, in a document so long that they are read a few at a time.

use std::sync::Arc;

use crate::base::diagnostic::LoadError;
use crate::base::source::SourceFile;
use crate::facts::{Facts, Stored};
use crate::policy::read;

const COUNT: usize = 3_000;

/// Entry `n` is on line `n + 3`.
fn long(section: &str, last: &str) -> String {
    let entry =
        |n| format!("  u{n}: {{roles: [staff, r{}], attributes: {{a: {}}}}}\n", n % 7, n % 5);
    let entries: String = (0..COUNT).map(entry).collect();
    format!("version: 1\n{section}:\n{entries}{last}")
}

fn compile(texts: &[&str]) -> Result<Facts, LoadError> {
    let file =
        |(number, text): (usize, &&str)| SourceFile::in_memory(&format!("{number}.yaml"), *text);
    let files: Vec<_> = texts.iter().enumerate().map(file).collect();
    read::compile(&files).map(|(_, facts)| facts)
}

fn error(texts: &[&str]) -> String {
    let refusal = compile(texts).unwrap_err();
    let [error] = refusal.diagnostics() else { panic!("{refusal}") };
    format!("{} {}", error.position(), error.message)
}

fn grants(stored: &Stored) -> Vec<String> {
    stored.placed_grants().map(|(grant, at)| format!("{grant} {}:{}", at.file, at.line)).collect()
}

#[test]
fn each_is_stored_with_its_own_places_and_shares_the_rest() {
    let facts = compile(&[&long("subjects", ""), &long("resources", "")]).unwrap();
    for (file, entities) in [&facts.subjects, &facts.resources].into_iter().enumerate() {
        assert_eq!(entities.names().count(), COUNT);
        assert!(entities.names().is_sorted());
        for n in 0..COUNT {
            let stored = entities.get(&format!("u{n}")).unwrap();
            let place = format!("{file}:{}", n + 3);
            assert_eq!(grants(stored), [format!("staff {place}"), format!("r{} {place}", n % 7)]);
            assert_eq!(stored.attributes.get("a"), Some(&(n as i32 % 5).into()));

            let alike = facts.subjects.get(&format!("u{}", n % 35)).unwrap();
            assert!(Arc::ptr_eq(&stored.grants, &alike.grants));
            assert!(Arc::ptr_eq(&stored.attributes, &alike.attributes));
        }
    }
}

#[test]
fn several_documents_add_to_one_and_leave_those_like_it_alone() {
    let first = "version: 1\nsubjects: {u1: {roles: first, attributes: {z: 1}}}";
    let last = "version: 1\nsubjects: {u1: {type: bot, roles: last, attributes: {a: 1}}}";
    let facts = compile(&[first, &long("subjects", ""), last]).unwrap();

    let added_to = facts.subjects.get("u1").unwrap();
    assert_eq!(grants(added_to), ["first 0:2", "staff 1:4", "r1 1:4", "last 2:2"]);
    assert_eq!(added_to.attributes.names().collect::<Vec<_>>(), ["a", "z"]);
    assert_eq!(added_to.kind.as_deref(), Some("bot"));

    let alike = facts.subjects.get("u36").unwrap();
    assert_eq!(grants(alike), ["staff 1:39", "r1 1:39"]);
    assert_eq!(alike.attributes.names().collect::<Vec<_>>(), ["a"]);
}

#[test]
fn an_error_about_an_early_one_has_its_place() {
    let people = long("subjects", "");
    assert_eq!(
        error(&[&long("subjects", "  u1: {}")]),
        "0.yaml:3003:3 the key `u1` appears twice (the other is at 0.yaml:4:3)"
    );
    assert_eq!(
        error(&["version: 1\nsubjects: {u1: {attributes: {a: 2}}}", &people]),
        "1.yaml:4:41 the attribute `a` is set twice, to different values (the other is at 0.yaml:2:30)"
    );
    assert!(error(&[&people.replace("  u1:", "  u*:")]).starts_with("0.yaml:4:3 facts are stored"));

    let both =
        |value| format!("version: 1\nsubjects: {{a: {{attributes: {{z: {value}, b: {value}}}}}}}");
    assert!(error(&[&both(1), &both(1), &both(2)]).starts_with("2.yaml:2:29 the attribute `z`"));

    let respelled = people.replacen("a: 1}", "a: 1.10}", 1);
    let selected = error(&[&respelled, "version: 1\nselectors: a"]);
    assert_eq!(selected, "0.yaml:4:44 the selector `a` would not see this value as typed");

    let undeclared = people.replacen("a: 1}", "b: 1}", 1);
    let schema = "version: 1\nschema: {subject: {a: number}}";
    assert!(error(&[&undeclared, schema]).starts_with("0.yaml:4:41 "));
}
