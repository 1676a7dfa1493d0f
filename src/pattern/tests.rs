use std::cell::Cell;

use proptest::collection::vec;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::Pattern;
use crate::base::budget::Budget;

fn captures(pattern: &str, text: &str) -> Option<Vec<String>> {
    let pattern = Pattern::parse(pattern).unwrap();
    let captures = pattern.captures(text, None);
    assert_eq!(pattern.matches(text), captures.is_some(), "{pattern} on {text}");
    Some(captures?.iter().map(|(_, value)| value.to_string()).collect())
}

#[test]
fn captures_are_leftmost_and_greedy() {
    assert_eq!(captures("/f/{a}.{b}", "/f/x.tar.gz").unwrap(), ["x.tar", "gz"]);
    assert_eq!(captures("*/{a}/*", "x/y/z/w").unwrap(), ["z"]);
    assert_eq!(captures("{a}{b}", "xyé").unwrap(), ["xy", "é"]);
    assert_eq!(captures("/u/:id/p", "/u/7/p").unwrap(), ["7"]);
    assert_eq!(captures("/u/{id}", "/u/"), None);
    assert_eq!(captures("/u/{id}", "/u/a/b"), None);
}

fn all_captures(pattern: &str, text: &str) -> Vec<Vec<String>> {
    let pattern = Pattern::parse(pattern).unwrap();
    let splits = pattern.all_captures(text, None, &mut Budget::default()).unwrap();
    splits.iter().map(|split| split.iter().map(|(_, value)| value.to_string()).collect()).collect()
}

#[test]
fn every_split_is_found_within_the_budget() {
    assert_eq!(all_captures("{a}-*", "x-y-z"), [["x-y"], ["x"]]);
    assert_eq!(all_captures("*/{a}/*", "x/y/z/w"), [["y"], ["z"]]);
    let pattern = Pattern::parse("{a}{b}{c}{d}").unwrap();
    assert!(pattern.all_captures(&"x".repeat(1_000), None, &mut Budget::default()).is_err());
}

#[test]
fn a_text_that_is_filled_in_is_no_pattern() {
    let mut pattern = Pattern::parse("doc:{a}/{b}").unwrap();
    pattern.share_names(|name| name == "a");
    let filled = pattern.fill(|_| Some("*{b}"));
    assert_eq!(filled.to_string(), r"doc:\*\{b}/{b}");
    assert!(filled.matches("doc:*{b}/1") && !filled.matches("doc:x/1"));
}

#[test]
fn a_name_may_stand_at_another_place_only_where_the_other_pattern_leaves_that_open() {
    for (left, right, expected) in [
        ("/u/{n}/*", "/u/*/approve/{n}", true),
        ("/{n}/{to}", "/{to}/{n}", true),
        ("/u/{n}/*", "/u/{n}/secret", false),
        ("/f/{n}", "/f/{n}.bak", false),
        ("/{n}*", "/admin/{n}*", false),
        ("{n}", "svc-{n}", false),
    ] {
        let [left, right] = [left, right].map(|text| Pattern::parse(text).unwrap());
        assert_eq!(left.may_name_another_place(&right, "n"), expected, "{left} and {right}");
    }
}

#[test]
fn escapes_stand_for_their_characters() {
    assert!(captures(r"a\*\{b}\\", r"a*{b}\").is_some());
    assert!(captures(r"a\*", "ab").is_none());
    assert_eq!(Pattern::parse(r"a\*\{b}\\/:c/*").unwrap().to_string(), r"a\*\{b}\\/{c}/*");
}

#[test]
fn bad_patterns_are_refused() {
    for text in ["", "a**", "{a,b}", "{}", "a}", "{a", r"\d", "a\\", "{a}/{a}", "/:id.json"] {
        assert!(Pattern::parse(text).is_err(), "{text}");
    }
    for text in ["/a?b", "/a//b", "/a%20b", "path:/a"] {
        assert!(Pattern::parse_resource(text).is_err(), "{text}");
    }
}

#[test]
fn agrees_with_a_regex() {
    let pieces = vec(select(&["a", "b", "/", "/", ":", "é", "*", "*", "{}", "{}"]), 1..9);
    let texts = vec(vec(select(&["a", "b", "/", "/", ":", "é"]), 0..12), 100);
    let config = Config {
        cases: 1_500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let matched = Cell::new(0);
    let law = |(pieces, texts): (Vec<&str>, Vec<Vec<&str>>)| {
        let mut pattern = String::new();
        let mut regex = String::new();
        for (index, piece) in pieces.into_iter().enumerate() {
            let (typed, meaning) = match piece {
                "*" if pattern.ends_with('*') => continue,
                ":" if pattern.ends_with('/') => continue,
                "*" => ("*".to_owned(), ".*"),
                "{}" => (format!("{{p{index}}}"), "([^/]+)"),
                letter => (letter.to_owned(), letter),
            };
            pattern += &typed;
            regex += meaning;
        }
        let regex = regex::Regex::new(&format!("^{regex}$")).unwrap();
        for text in texts.iter().map(|letters| letters.concat()) {
            let expected = regex.captures(&text).map(|groups| {
                groups.iter().skip(1).map(|group| group.unwrap().as_str().to_owned()).collect()
            });
            matched.set(matched.get() + usize::from(expected.is_some()));
            assert_eq!(captures(&pattern, &text), expected, "{pattern} on {text}");
            let splits = all_captures(&pattern, &text);
            assert_eq!(expected.is_some_and(|it| splits.contains(&it)), !splits.is_empty());
            let is_ambiguous = Pattern::parse(&pattern).unwrap().is_ambiguous();
            assert!(splits.len() < 2 || is_ambiguous, "{pattern} on {text}");
        }
        Ok(())
    };
    TestRunner::new(config).run(&(pieces, texts), law).unwrap();
    assert!(matched.get() > 5_000, "only {matched:?} cases matched");
}
