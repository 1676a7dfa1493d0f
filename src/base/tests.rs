use std::collections::BTreeSet;

use serde_json::json;

use super::budget::{Budget, OutOfSteps};
use super::diagnostic::{LoadError, Place, SourceError};
use super::encoding::{self, NotText};
use super::source::{SourceFile, revision};
use super::time::Window;
use super::value::{Attributes, Value};
use super::{header, host, text};

#[test]
fn a_spent_budget_refuses_every_later_charge() {
    let mut budget = Budget::of(10);
    assert_eq!(budget.spend(10), Ok(()));
    assert!(!budget.is_spent());
    assert_eq!(budget.spend_on_text(1), Err(OutOfSteps));
    assert_eq!(budget.spend(0), Err(OutOfSteps));
    assert_eq!(budget.work(), 10);
    assert_eq!(Budget::default().spend(usize::MAX), Err(OutOfSteps));
}

#[test]
fn a_budget_pays_once_for_a_thing_of_any_number() {
    for number in [0, 127, 128, 10_000] {
        let mut budget = Budget::of(101);
        assert_eq!(budget.spend_once(number, 100, false), Ok(()));
        assert_eq!(budget.spend_once(number, 100, true), Ok(()));
        assert_eq!(budget.spend_once(number + 1, 100, true), Err(OutOfSteps));
    }
}

#[test]
fn what_another_budget_built_is_charged_and_is_no_work() {
    let mut budget = Budget::of(100);
    assert_eq!(budget.spend_once(0, 100, true), Ok(()));
    assert_eq!(budget.work(), 0);
    assert_eq!(budget.spend(1), Err(OutOfSteps));
}

#[test]
fn every_encoding_gives_the_same_text() {
    let expected = "a: é😀\nb: 1\n";
    for source in [expected, "\u{feff}a: é😀\r\nb: 1\r"] {
        let encoded: [Vec<u8>; 5] = [
            source.into(),
            source.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            source.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            source.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            source.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encoded {
            assert_eq!(encoding::text(&bytes).unwrap(), expected, "{bytes:?}");
        }
    }
}

#[test]
fn bad_bytes_are_refused_with_the_text_before_them() {
    let latin_1 = &b"ab\xe9c"[..];
    let lone_surrogate = b"a\0b\0\x00\xd8c\0";
    let half_a_unit = b"a\0b\0c";
    for bytes in [latin_1, lone_surrogate, half_a_unit] {
        assert_eq!(encoding::text(bytes), Err(NotText { before: "ab".to_owned() }), "{bytes:?}");
    }
}

#[test]
fn a_host_has_one_form_or_none() {
    for (sent, expected) in [
        ("Shop.Example", Some("shop.example")),
        ("shop.example.:8443", Some("shop.example")),
        ("my_service", Some("my_service")),
        ("[0:0:0:0:0:0:0:1]:80", Some("[::1]")),
        ("", None),
        ("shop..example", None),
        ("shop.example:", None),
        ("shop.example:80:80", None),
        ("ann@shop.example", None),
        ("shop.example/admin", None),
        ("[shop.example]", None),
    ] {
        assert_eq!(host::normalise(sent).as_deref(), expected, "{sent}");
    }
}

#[test]
fn a_header_in_another_spelling_is_an_alias() {
    assert!(header::is_alias(b"X_User", "x-user"));
    assert!(header::is_alias(b"x.user", "x-user"));
    assert!(!header::is_alias(b"X-User", "x-user"));
    assert!(!header::is_alias(b"xuser", "x-user"));
}

#[test]
fn quoted_text_is_short_and_cannot_drive_a_terminal() {
    assert_eq!(text::quote("a\n\u{1b}[2J\u{202e}"), r"`a\n\u{1b}[2J\u{202e}`");
    assert_eq!(text::quote(&"é".repeat(81)), format!("`{}…`", "é".repeat(80)));
}

#[test]
fn a_suggestion_is_the_nearest_name_or_all_of_them() {
    let known = ["allow", "deny"];
    assert_eq!(text::suggest("Alolw", known), "did you mean `allow`?");
    assert_eq!(text::suggest("permit", known), "expected one of `allow`, `deny`");
}

#[test]
fn a_window_holds_its_start_and_not_its_end() {
    let at = |second| jiff::Timestamp::from_second(second).unwrap();
    let window = Window { not_before: Some(at(10)), expires: Some(at(20)) };
    assert_eq!([9, 10, 19, 20].map(|it| window.contains(at(it))), [false, true, true, false]);
    assert!(Window::default().covers(&window));
    assert!(!window.covers(&Window { expires: None, ..window }));
    assert!(!window.covers(&Window { not_before: None, ..window }));
}

#[test]
fn the_later_attribute_counts_and_null_is_absent() {
    let mut attributes = Attributes::from_iter([("b", 1), ("a", 2), ("b", 3)]);
    assert_eq!(json!(attributes), json!({"a": 2, "b": 3}));
    attributes.insert("a", Value::Null);
    assert_eq!(attributes.get("a"), None);
    attributes.insert_below(&["b".to_owned(), "c".to_owned()], &true.into());
    assert_eq!(json!(attributes), json!({"b": {"c": true}}));
}

#[test]
fn only_equal_values_have_one_digest() {
    let values = json!([
        null, false, true, 0, 1, "", "1", [], {}, [null], [[]], [[], []], [[[]]],
        ["ab"], ["a", "b"], {"a": "b"}, {"ab": ""}, {"a": {"b": 1}}, {"a": {}, "b": 1},
    ]);
    let mut values = Value::from(values).items().to_vec();
    values.push(f64::NAN.into());
    let digests: BTreeSet<_> = values.iter().map(Value::digest).collect();
    assert_eq!(digests.len(), values.len());
    assert!(values.clone().iter().all(|copy| digests.contains(&copy.digest())));
}

#[test]
fn a_revision_depends_on_names_and_bytes_and_not_on_the_mount() {
    let file = SourceFile::in_memory("a.yaml", "bc");
    let mounted = SourceFile { path: "/etc/veto/a.yaml".into(), ..file.clone() };
    let expected = revision(&[file]);
    assert_eq!(revision(&[mounted]), expected);
    assert_ne!(revision(&[SourceFile::in_memory("a.yaml", "bd")]), expected);
    assert_ne!(revision(&[SourceFile::in_memory("a.yamlb", "c")]), expected);
}

#[test]
fn an_error_shows_its_line_with_a_caret() {
    let file = SourceFile::in_memory("a.yaml", "one\né: two\n");
    let error = SourceError::new(Place { file: 0, line: 2, column: 4 }, "it is wrong", "mend it");
    let expected =
        ["it is wrong", " --> a.yaml:2:4", "2 | é: two", "  |    ^", "  = hint: mend it"];
    assert_eq!(LoadError::locate(vec![error], &[file]).to_string(), expected.join("\n"));
}
