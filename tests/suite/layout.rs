//! Imports run one way.

use crate::support::repository;

/// A folder of `src/` may use only those before it.
const ORDER: [&str; 14] = [
    "base",
    "yaml",
    "pattern",
    "condition",
    "policy",
    "engine",
    "proxy",
    "analysis",
    "store",
    "tokens",
    "observe",
    "proto",
    "server",
    "cli",
];

#[test]
fn a_folder_uses_only_those_before_it() {
    let (used, mut files) = (regex::Regex::new(r"\bcrate::(\w+)").unwrap(), 0);
    for (rank, folder) in ORDER.iter().enumerate() {
        let mut pending = vec![repository("src").join(folder)];
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            used.captures_iter(&text).for_each(|found| {
                assert!(
                    ORDER[..=rank].contains(&&found[1]),
                    "{} uses {}",
                    path.display(),
                    &found[0]
                )
            });
            assert!(
                !text.contains("serde_yaml::") || path.ends_with("yaml/decode.rs"),
                "{} names serde_yaml",
                path.display()
            );
            assert!(
                rank > 7
                    || !["tokio::", "prost::", "std::fs", "tracing::"]
                        .iter()
                        .any(|name| text.contains(name)),
                "{} is not pure",
                path.display()
            );
            files += 1;
        }
    }
    assert!(files > 50);
}
