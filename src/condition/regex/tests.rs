use proptest::prelude::*;
use proptest::sample::select;

use super::compact::{Alphabets, Compact};

fn pattern() -> impl Strategy<Value = String> {
    let atoms = [
        "a",
        "k",
        "@",
        "é",
        "É",
        "日",
        "😀",
        ".",
        "[^@]",
        "[^é]",
        "[a-é]",
        "[é-日]",
        r"\p{L}",
        r"\p{Lu}",
        r"\P{Greek}",
        r"[\x{D7FF}-\x{E000}]",
        r"(?-u:\w)",
        r"(?-u:\b)",
        "^",
        "$",
        "(?m:^)",
        r"\n",
        "",
    ];
    select(atoms.to_vec()).prop_map(String::from).prop_recursive(4, 12, 2, |inner| {
        let forms = ["<>", "<>", "(<|>)", "(<)*>", "(<){1,3}>", "(?i:<)>", "^(?:<)+>$"];
        (inner.clone(), inner, select(forms.to_vec()))
            .prop_map(|(a, b, form)| form.replace('<', &a).replace('>', &b))
    })
}

fn text() -> impl Strategy<Value = String> {
    let chars =
        "aAk\u{212a}@ \néÉê\u{80}\u{7f}α日😀\u{d7ff}\u{e000}\u{10ffff}".chars().collect::<Vec<_>>();
    (proptest::collection::vec(select(chars), 0..5), select(&[1, 1, 1, 600]))
        .prop_map(|(chars, times)| String::from_iter(chars).repeat(times))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_compact_regex_matches_what_the_regex_crate_does(
        pattern in pattern(),
        texts in proptest::collection::vec(text(), 12),
    ) {
        let tree = regex_syntax::parse(&pattern).unwrap();
        let compact = Compact::new(&tree, &mut Alphabets::default()).unwrap();
        let plain = regex::RegexBuilder::new(&pattern).size_limit(1 << 28).build().unwrap();
        for text in texts {
            prop_assert_eq!(compact.is_match(&text), Some(plain.is_match(&text)), "{:?}", text);
        }
    }
}

#[test]
fn a_regex_with_no_compact_form_still_matches() {
    let han: Vec<_> = ('一'..).take(200).map(String::from).collect();
    let words: Vec<_> = (0..20_000).map(|n| format!("w{n}x")).collect();
    for (pattern, text) in [(han.join("a|"), "一a"), (words.join("|"), "w19999x")] {
        let matcher = super::Matcher::new(&pattern, &mut Default::default()).unwrap();
        assert!(matches!(matcher.program, super::Program::Full(_)));
        let is_match = |text| matcher.is_match(text, &mut Default::default());
        assert_eq!((is_match(text), is_match("zzz")), (Ok(true), Ok(false)));
    }
}

#[test]
fn past_the_limit_a_regex_is_deferred_and_matches_as_before() {
    let full = || super::RegexPool { kept_bytes: usize::MAX / 2, ..Default::default() };
    let texts = ["ann@team.é", "@team.é", "ann@TEAM.é", "abcd", "wxyz", "abcdabcd", ""];
    for (pattern, is_deferred) in [
        ("^[^@]{1,64}@team[.]é$", true),
        ("^(abcd)(abcd)?$", true),
        ("(?i)@team", false),
        ("abcd|wxyz", false),
        ("^(abcd)*$", false),
    ] {
        let matcher = super::Matcher::new(pattern, &mut full()).unwrap();
        assert_eq!(
            matches!(matcher.program, super::Program::Deferred(_)),
            is_deferred,
            "{pattern}"
        );
        for text in texts {
            let expected = regex::Regex::new(pattern).unwrap().is_match(text);
            assert_eq!(
                matcher.is_match(text, &mut Default::default()),
                Ok(expected),
                "{pattern} {text}"
            );
        }
    }
}
