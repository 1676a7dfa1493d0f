//! A file read in pieces against the same file read whole.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::node::Body;
use super::pieces::Pieces;
use super::{Node, Reader, Stream, Streamed, decode, outline};

fn describe(node: &Node<'_>) -> String {
    match node.body() {
        Body::List(items) => items.iter().map(|item| describe(item) + ",").collect(),
        Body::Map(children) => {
            format!("{{{:?}}}", children.iter().map(describe).collect::<Vec<_>>())
        }
        _ => format!("{:?} {:?} at {:?}", node.text().ok(), node.value().ok(), node.place),
    }
}

/// A list's items or a map's entries, with its merges applied.
fn describe_children(node: &Node<'_>) -> String {
    match node.entries() {
        Ok(entries) => entries.into_iter().flat_map(<[_; 2]>::from).map(describe_child).collect(),
        Err(error) if node.is_map() => format!("{error:?}"),
        Err(_) => describe(node),
    }
}

fn describe_child(node: &Node<'_>) -> String {
    describe(node) + ","
}

/// Each document's entries, or the error.
fn read(text: &str, piece_bytes: usize) -> Result<Vec<String>, String> {
    let mut found = Vec::new();
    let read_early = |early: &mut String, _, children: &[Node<'_>]| {
        early.extend(children.iter().map(describe_child));
    };
    let read = |document: &Node<'_>, early: String| {
        let Body::Map(children) = document.body() else { return found.push(describe(document)) };
        for [key, value] in children.as_chunks().0 {
            let early = if key.text().is_ok_and(|it| it == "rules") { &*early } else { "" };
            found.push(format!("{}: {early}{}", describe(key), describe_children(value)));
        }
    };
    let mut reader = Reader { piece_bytes, ..Reader::default() };
    let keys = [Streamed::List("rules"), Streamed::Map("rules")];
    let result = reader.documents_streaming(0, text.as_bytes(), &keys, read_early, read);
    result.map(|()| found).map_err(|error| format!("{error:?}"))
}

#[test]
fn a_streamed_map_keeps_its_merges_and_refuses_a_repeated_key() {
    let merge = "  <<: {a: merged, d: merged}\n";
    let entries = ["  a: 1\n", "  b: 2\n", "  c: 3\n"];
    for position in 0..=entries.len() {
        let (before, after) = entries.split_at(position);
        let with = |line| format!("rules:\n{}{line}{}", before.concat(), after.concat());

        let merged = read(&with(merge), 1);
        assert_eq!(merged, read(&with(merge), usize::MAX));
        assert_eq!(merged.unwrap().concat().matches("Some(\"merged\")").count(), 1);

        let repeated = read(&with("  'a': 4\n"), 1);
        assert_eq!(repeated, read(&with("  'a': 4\n"), usize::MAX));
        assert!(repeated.unwrap_err().contains("appears twice"));
    }
}

const WORDS: [&str; 52] = [
    "a",
    "a",
    "b c",
    "1",
    "-1",
    "1.10",
    "007",
    "0x1F",
    "1e3",
    ".inf",
    "~",
    "null",
    "True",
    "no",
    "'2'",
    "\"3\"",
    "'it''s'",
    "*x",
    "é",
    ":",
    ": ",
    " ",
    ",",
    ", ",
    "-",
    "- ",
    "?",
    "? ",
    "#",
    " #",
    "[",
    "]",
    "{",
    "}",
    "[a, 5]",
    "{k: 5}",
    "\"",
    "'",
    "\\",
    "\t",
    "\n",
    "\n    ",
    "|\n      t\n",
    "|+\n      t\n\n",
    "&y ",
    "!!str ",
    "@",
    "%",
    "`",
    "---",
    "...",
    "<<",
];

fn file() -> impl Strategy<Value = String> {
    let words = |most| vec(select(WORDS.to_vec()), 0..most).prop_map(|words| words.concat());
    let value = prop_oneof![12 => select(WORDS.to_vec().drain(..19).collect::<Vec<_>>()).prop_map(String::from), 1 => words(5)];
    let forms = [
        "- $\n",
        "- k: $\n    j: [$]\n",
        "- {k: $}\n",
        "- - $\n    - 2\n",
        "-\n    k: $\n",
        "- $ # note\n\n",
        "- $: 1\n",
    ];
    let items = vec((select(forms.to_vec()), value), 2..6);
    (items, 0..4).prop_map(|(items, layout)| {
        let each = items.iter().enumerate().map(|(at, (form, value))| match layout {
            0 => format!("  {}", form.replace('$', value)),
            1 => format!("  k{at}:\n  {}", form.replace('$', value)),
            2 => format!("{value}, "),
            _ => format!("\n k{at}: {value},"),
        });
        let (open, close) = match layout {
            2 => (" [", "]\n"),
            3 => (" {", "}\n"),
            _ => ("\n", ""),
        };
        format!(
            "first: &x [5, '6']\nrules:{open}{}{close}last: *x\n---\nrules:\n- 1\n- 2\n",
            each.collect::<String>()
        )
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn pieces_give_the_values_and_the_errors_of_the_whole(text in file(), piece_bytes in select(&[1, 20])) {
        // libyaml loses the comma after an empty `?` key, and so refuses such a list only when whole.
        prop_assume!(!text.contains("rules: [") || !text.contains('?'));
        prop_assert_eq!(read(&text, piece_bytes), read(&text, usize::MAX), "{}", text);
    }
}

/// If it were not, the file would still be read rightly, at the cost of reading it whole.
#[test]
fn most_of_a_long_list_or_map_is_cut_out() {
    let forms = [
        ("rules:\n", "- id: r#\n  a: [1, *x]\n", ""),
        ("rules:\n", "  - &r# {id: r#}\n", ""),
        ("subjects:\n", "  u#:\n    note: |\n      é\n", ""),
        ("rules: [", "{\"id\": \"r#\"},\n ", "1]"),
        ("subjects: {", "\"u#\": [], ", "a: 1}"),
    ];
    for (open, child, close) in forms {
        let children: String = (0..1_000).map(|n| child.replace('#', &n.to_string())).collect();
        let text = format!("x: &x 1\n{open}{children}{close}");
        let mut pieces = Pieces::new(&text, 200);
        let mut stream = Stream { keys: &[], take: &mut |_, _, _| {}, lost_overrides: None };
        let documents =
            outline::documents(0, &text, &mut (1 << 20), &mut pieces, &mut stream).unwrap();
        let rest = pieces.text_of(0..text.len());
        assert!(rest.len() < 300, "{rest}");
        decode::fill(0, &rest, &documents, &pieces.cuts).unwrap();
    }
}
