//! `oci://REGISTRY/REPOSITORY`, with a tag or a digest.

use std::fmt;

use super::bundle::digest::Digest;
use crate::base::host;

pub const SCHEME: &str = "oci://";

/// Both parts are checked, so they are safe in a URL.
#[derive(Debug, Clone, PartialEq)]
pub struct Reference {
    /// A host, with any port.
    pub registry: String,
    pub repository: String,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    Tag(String),
    Digest(Digest),
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ReferenceError {
    #[error("a reference starts with oci://REGISTRY/, and holds no user name or password")]
    Registry,
    #[error("a repository's name is made of lower-case letters, digits, `.`, `_`, `-` and `/`")]
    Repository,
    #[error("a tag is up to 128 letters, digits, `.`, `_` and `-`, and starts with no `.` or `-`")]
    Tag,
    #[error("a digest is `sha256:` and 64 hexadecimal digits in lower case")]
    Digest,
}

/// Of `:TAG@DIGEST`, the digest counts.
pub fn parse(text: &str) -> Result<(Reference, Option<Target>), ReferenceError> {
    let (registry, rest) = text
        .strip_prefix(SCHEME)
        .and_then(|rest| rest.split_once('/'))
        .filter(|(registry, _)| host::normalise(registry).is_some())
        .ok_or(ReferenceError::Registry)?;
    let (rest, digest) = split_off(rest, '@');
    let (repository, tag) = split_off(rest, ':');
    if !repository.split('/').all(is_repository_part) {
        return Err(ReferenceError::Repository);
    }
    if tag.is_some_and(|tag| !is_tag(tag)) {
        return Err(ReferenceError::Tag);
    }
    let target = match digest {
        Some(digest) => Some(Target::Digest(Digest::parse(digest).ok_or(ReferenceError::Digest)?)),
        None => tag.map(|tag| Target::Tag(tag.to_owned())),
    };
    let registry = registry.to_ascii_lowercase();
    Ok((Reference { registry, repository: repository.to_owned() }, target))
}

fn split_off(text: &str, separator: char) -> (&str, Option<&str>) {
    text.split_once(separator).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn is_repository_part(part: &str) -> bool {
    let is_letter = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    part.starts_with(is_letter)
        && part.ends_with(is_letter)
        && part.chars().all(|c| is_letter(c) || "._-".contains(c))
}

fn is_tag(tag: &str) -> bool {
    (1..=128).contains(&tag.len())
        && !tag.starts_with(['.', '-'])
        && tag.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}

impl Reference {
    /// As a user writes it.
    pub fn with(&self, target: &Target) -> String {
        let separator = if let Target::Tag(_) = target { ':' } else { '@' };
        format!("{SCHEME}{}/{}{separator}{target}", self.registry, self.repository)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tag(tag) => f.write_str(tag),
            Self::Digest(digest) => digest.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reference_is_shown_as_it_was_written() {
        let digest = Digest::of(b"");
        for text in [
            "oci://a.example:5000/b/c-d:V1.0_x",
            "oci://[::1]:1/b:t",
            &format!("oci://a/b@{digest}"),
        ] {
            let (reference, target) = parse(text).unwrap();
            assert_eq!(reference.with(&target.unwrap()), text);
        }
        assert_eq!(
            parse(&format!("oci://a/b:t@{digest}")).unwrap().1,
            Some(Target::Digest(digest))
        );
    }

    #[test]
    fn nothing_in_a_reference_can_change_the_url_that_it_is_put_in() {
        for (text, error) in [
            ("oci://a", ReferenceError::Registry),
            ("oci://u:p@a/b:t", ReferenceError::Registry),
            ("oci://a?x/b:t", ReferenceError::Registry),
            ("oci://a/b/../c:t", ReferenceError::Repository),
            ("oci://a//b:t", ReferenceError::Repository),
            ("oci://a/B:t", ReferenceError::Repository),
            ("oci://a/b:..", ReferenceError::Tag),
            ("oci://a/b:t?x", ReferenceError::Tag),
            ("oci://a/b:", ReferenceError::Tag),
            ("oci://a/b@sha256:00", ReferenceError::Digest),
        ] {
            assert_eq!(parse(text), Err(error), "{text}");
        }
    }
}
