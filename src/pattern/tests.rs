use std::cell::Cell;

use proptest::collection::vec;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::Pattern;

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
        let (mut pattern, mut regex) = (String::new(), String::new());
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
        }
        Ok(())
    };
    TestRunner::new(config).run(&(pieces, texts), law).unwrap();
    assert!(matched.get() > 5_000, "only {matched:?} cases matched");
}
