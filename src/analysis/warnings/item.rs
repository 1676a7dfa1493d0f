//! One pattern, with where it stands.

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::field::PatternField;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;

#[derive(Clone, Copy, PartialEq)]
pub enum ItemKind<'p> {
    Id,
    Role,
    /// With the selector's attribute.
    Selector(&'p str),
    Action,
    Resource,
    ResourceRole,
    Tenant,
    Host,
    /// In `proxy.identity`.
    Peer,
}

pub struct Item<'p> {
    /// `None` for a peer, and for the tenant of a grant.
    pub rule: Option<&'p Rule>,
    pub kind: ItemKind<'p>,
    pub is_exception: bool,
    pub pattern: &'p Pattern,
    /// The pattern as it would be typed, without `role:` or the like.
    pub text: String,
}

impl<'p> Item<'p> {
    pub fn new(kind: ItemKind<'p>, pattern: &'p Pattern) -> Self {
        Self { rule: None, kind, is_exception: false, pattern, text: pattern.to_string() }
    }

    /// The patterns of all its fields.
    pub fn all_of(rule: &'p Rule) -> Vec<Self> {
        use PatternField as Field;
        let mut items = Vec::new();
        let mut add = |field: Field, kind, pattern| {
            let is_exception = field.is_exception();
            items.push(Self { rule: Some(rule), is_exception, ..Self::new(kind, pattern) });
        };
        for field in [Field::Subjects, Field::ExceptSubjects] {
            for subject in rule.subject_items(field) {
                match subject {
                    SubjectPattern::Anyone => {}
                    SubjectPattern::Id(id) => add(field, ItemKind::Id, id),
                    SubjectPattern::Role(role) => add(field, ItemKind::Role, role),
                    SubjectPattern::Selector(it) => {
                        add(field, ItemKind::Selector(&it.attribute), &it.pattern)
                    }
                }
            }
        }
        for (field, kind) in [
            (Field::Resources, ItemKind::Resource),
            (Field::ExceptResources, ItemKind::Resource),
            (Field::Actions, ItemKind::Action),
            (Field::ExceptActions, ItemKind::Action),
            (Field::Tenants, ItemKind::Tenant),
            (Field::ResourceRoles, ItemKind::ResourceRole),
            (Field::Hosts, ItemKind::Host),
        ] {
            for pattern in rule.patterns(field) {
                add(field, kind, pattern);
            }
        }
        items
    }

    /// Its rule, if it is of this kind.
    pub fn rule_if(&self, kind: ItemKind<'_>) -> Option<&'p Rule> {
        self.rule.filter(|_| self.kind == kind)
    }

    /// The text as it would be typed in its field.
    pub fn written(&self) -> String {
        match self.kind {
            ItemKind::Id => SubjectPattern::Id(self.pattern.clone()).to_string(),
            ItemKind::Role => format!("role:{}", self.text),
            ItemKind::Selector(attribute) => format!("{attribute}:{}", self.text),
            _ => self.text.clone(),
        }
    }

    /// The text, if it has a character that is syntax to some other tool. Most have none.
    pub fn odd_text(&self) -> Option<&str> {
        // An action with `|` has its warning as several actions in one.
        let is_several = self.kind == ItemKind::Action && self.text.contains('|');
        let is_odd = self.text.bytes().any(|byte| b"^$([<!.\" ~=".contains(&byte));
        (is_odd && !is_several && self.kind != ItemKind::Host).then_some(&self.text)
    }

    /// For a resource that is no URL path: what stands before its first `/`, and the rest.
    pub fn split_at_path(&self) -> Option<(&str, &str)> {
        if self.kind != ItemKind::Resource || self.pattern.is_url() {
            return None;
        }
        self.text.split_at_checked(self.text.find('/')?)
    }

    pub fn taken_literally(&self, what: &str, hint: impl Into<String>) -> Option<TextError> {
        let message = format!("{} {what}, so it matches only that very text", quote(&self.text));
        Some(TextError::new(message, hint))
    }
}
