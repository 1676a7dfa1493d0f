//! What a file's name says that it holds.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileKind {
    Policy,
    Test,
    Bundle,
}

/// A folder may hold key sets and much else in JSON, so such a file counts only if it is a PATH
/// itself. So does a bundle.
pub fn file_kind_of(name: &str, is_path_itself: bool) -> Option<FileKind> {
    if is_path_itself && is_bundle(name) {
        return Some(FileKind::Bundle);
    }
    let lower = name.to_ascii_lowercase();
    let of_json = lower.strip_suffix(".json").filter(|_| is_path_itself);
    let stem = lower.strip_suffix(".yaml").or(lower.strip_suffix(".yml")).or(of_json)?;
    let is_read = !name.starts_with('.') && name != "kustomization.yaml";
    is_read.then_some(if stem.ends_with(".test") { FileKind::Test } else { FileKind::Policy })
}

pub fn is_bundle(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    lower.ends_with(".tar.gz") || lower.ends_with(".tgz")
}

/// Of a relative path with `/` between its parts.
pub fn last_part(relative: &str) -> &str {
    relative.rsplit('/').next().unwrap_or(relative)
}
