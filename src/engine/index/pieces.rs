//! The literal pieces of patterns, and the keys that they hash to.

use std::cmp::Reverse;
use std::hash::{BuildHasher, Hasher};

use foldhash::HashMap;
use foldhash::fast::FixedState;
use smallvec::SmallVec;

use crate::pattern::{Pattern, is_wildcard};
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;

/// The hash of a piece. A collision is harmless: it only adds a candidate that then fails to match.
pub type IndexKey = u32;

/// A literal between two wildcards is cut into pieces of at most this many bytes. That bounds how
/// many lengths a lookup tries at each byte of a text.
pub const MAX_INFIX_BYTES: usize = 32;

/// A field that rules can be split by. If two fields split the rules equally well, the one listed
/// first is used. It is usually cheaper to look up: a request has one resource, but may have many
/// roles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Resource,
    Host,
    Tenant,
    Action,
    Subject,
    ResourceRole,
}

/// A kind of text in a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::EnumCount)]
pub enum TextKind {
    Resource,
    Host,
    Tenant,
    Action,
    Id,
    Role,
    Selector,
    ResourceRole,
}

/// Which text of a request a piece is looked for in. For a selector, the number is its index in the
/// policy's `selectors`. Otherwise the number is 0.
pub type Origin = (TextKind, usize);

/// Where in a text a piece must lie. The variants are in order of lookup cost, cheapest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anchor {
    Whole,
    Start,
    End,
    Inside,
}

#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub key: IndexKey,
    pub text_kind: TextKind,
    pub anchor: Anchor,
    pub length: u16,
    pub first: u8,
    pub last: u8,
}

impl Piece {
    /// Of the pieces of one pattern, the one with the lowest rank is the best to file it under.
    pub fn rank(&self, frequency: &HashMap<IndexKey, u32>) -> impl Ord + use<> {
        (frequency.get(&self.key).copied(), self.anchor, Reverse(self.length))
    }
}

/// The seed is fixed, so that every replica spends the same steps on a request.
pub fn key((text_kind, selector_index): Origin, anchor: Anchor, bytes: &[u8]) -> IndexKey {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write_usize((selector_index << 8) | (text_kind as usize) << 4 | anchor as usize);
    hasher.write(bytes);
    hasher.finish() as IndexKey
}

/// The literal pieces of a pattern. Those of a resource pattern are in lower case, because a deny
/// on a URL path ignores case.
pub fn of_pattern(origin: Origin, pattern: &Pattern) -> SmallVec<[Piece; 4]> {
    let mut code = SmallVec::<[u8; 64]>::from_slice(pattern.code());
    let (text_kind, _) = origin;
    if text_kind == TextKind::Resource {
        code.make_ascii_lowercase();
    }
    let last = code.iter().filter(|byte| is_wildcard(**byte)).count();
    let mut pieces = SmallVec::new();
    for (number, literal) in code.split(|byte| is_wildcard(*byte)).enumerate() {
        let (anchor, longest) = match (number == 0, number == last) {
            (true, true) => (Anchor::Whole, usize::MAX),
            (true, false) => (Anchor::Start, usize::MAX),
            (false, true) => (Anchor::End, usize::MAX),
            (false, false) => (Anchor::Inside, MAX_INFIX_BYTES),
        };
        pieces.extend(literal.chunks(longest).filter_map(|bytes| {
            let first = *bytes.first()?;
            let last = *bytes.last()?;
            let length = bytes.len() as u16;
            Some(Piece { key: key(origin, anchor, bytes), text_kind, anchor, length, first, last })
        }));
    }
    pieces
}

impl Dimension {
    pub const ALL: [Self; 6] =
        [Self::Resource, Self::Host, Self::Tenant, Self::Action, Self::Subject, Self::ResourceRole];

    /// The rule's patterns in this dimension. The list is empty for `Subject`, whose patterns have
    /// another type.
    fn plain(self, rule: &Rule) -> &[Pattern] {
        match self {
            Self::Resource => &rule.resources,
            Self::Host => &rule.constraints().hosts,
            Self::Tenant => &rule.constraints().tenants,
            Self::Action => &rule.actions,
            Self::ResourceRole => &rule.constraints().resource_roles,
            Self::Subject => &[],
        }
    }

    pub fn count(self, rule: &Rule) -> usize {
        if self == Self::Subject { rule.subjects.len() } else { self.plain(rule).len() }
    }

    pub fn pieces_of(self, pattern: &Pattern) -> SmallVec<[Piece; 4]> {
        let text_kind = match self {
            Self::Resource => TextKind::Resource,
            Self::Host => TextKind::Host,
            Self::Tenant => TextKind::Tenant,
            Self::Action => TextKind::Action,
            Self::ResourceRole => TextKind::ResourceRole,
            Self::Subject => TextKind::Id,
        };
        of_pattern((text_kind, 0), pattern)
    }

    /// The pieces of each of the rule's patterns in this dimension. `*` has none.
    pub fn pieces<'a>(
        self,
        rule: &'a Rule,
        policy: &'a Policy,
    ) -> impl Iterator<Item = SmallVec<[Piece; 4]>> + 'a {
        let subjects = if self == Self::Subject { &rule.subjects[..] } else { &[] };
        let plain = self.plain(rule).iter().map(move |pattern| self.pieces_of(pattern));
        plain.chain(subjects.iter().map(|subject| of_subject(subject, policy)))
    }
}

pub fn of_subject(subject: &SubjectPattern, policy: &Policy) -> SmallVec<[Piece; 4]> {
    match subject {
        SubjectPattern::Anyone => SmallVec::new(),
        SubjectPattern::Id(pattern) => of_pattern((TextKind::Id, 0), pattern),
        SubjectPattern::Role(pattern) => of_pattern((TextKind::Role, 0), pattern),
        SubjectPattern::Selector(selector) => {
            let index = policy.selectors.binary_search(&selector.attribute);
            index
                .map(|it| of_pattern((TextKind::Selector, it), &selector.pattern))
                .unwrap_or_default()
        }
    }
}
