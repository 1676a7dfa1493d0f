//! Which `{name}`s the fields of a rule share, and which field gives the condition its `params`.

use std::collections::BTreeSet;
use std::sync::Arc;

use strum::VariantArray;

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::Condition;
use crate::pattern::Pattern;
use crate::policy::field::PatternField;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

/// Marks each name that must take the same text in several fields, and lists those fields.
pub fn share(rule: &mut Rule) {
    let has_names = |field: &&PatternField| rule.patterns(**field).any(|it| it.names().len() > 0);
    let fields: Vec<_> = PatternField::VARIANTS.iter().filter(has_names).copied().collect();
    if fields.len() < 2 {
        return;
    }
    let givers = Givers::of(rule, &fields);
    let mut shared = givers.given_twice();
    // The exceptions go first, since a name that one of them uses is shared in the other fields too.
    for &field in fields.iter().rev() {
        let mut marked = Vec::<BTreeSet<String>>::new();
        for (pattern, text) in patterns_with_texts(rule, field) {
            let is_shared = |name: &&str| match field.excepts_from() {
                Some(own) => givers.give_to(&Exception { pattern, text, own, name }, rule),
                None => shared.contains(*name),
            };
            marked.push(pattern.names().filter(is_shared).map(str::to_owned).collect());
        }
        if marked.iter().all(BTreeSet::is_empty) {
            continue;
        }
        for (pattern, names) in patterns_mut(rule, field).into_iter().zip(marked) {
            pattern.share_names(|name| names.contains(name));
            shared.extend(names);
        }
        add_naming_field(rule, field);
    }
}

/// Each field that is no exception, with the names that it has.
struct Givers(Vec<(PatternField, BTreeSet<String>)>);

impl Givers {
    fn of(rule: &Rule, fields: &[PatternField]) -> Self {
        let names = |field| rule.patterns(field).flat_map(Pattern::names).map(str::to_owned);
        let givers = fields.iter().filter(|field| !field.is_exception());
        Self(givers.map(|&field| (field, names(field).collect())).collect())
    }

    fn fields_with(&self, name: &str) -> Vec<PatternField> {
        self.0.iter().filter(|(_, names)| names.contains(name)).map(|(field, _)| *field).collect()
    }

    fn given_twice(&self) -> BTreeSet<String> {
        let names = self.0.iter().flat_map(|(_, names)| names);
        names.filter(|name| self.fields_with(name).len() > 1).cloned().collect()
    }

    /// Whether the exception's name has to be a text that the rule's other fields give it.
    fn give_to(&self, exception: &Exception<'_>, rule: &Rule) -> bool {
        let givers = self.fields_with(exception.name);
        if givers == [exception.own] {
            // A pattern for ids beside `role:{n}` must not let more subjects out of a deny.
            let is_of_another_text = |(_, text)| text != exception.text;
            if rule.effect == Effect::Deny && exception.own_patterns(rule).any(is_of_another_text) {
                return true;
            }
            return !exception.is_about_the_same_place(rule)
                && exception.may_be_about_another(rule);
        }
        // Where it is in doubt, an allow's exception takes out more.
        let stands_for_any_text = rule.effect == Effect::Allow
            && !exception.text.may_be_many()
            && exception.is_about_the_same_place(rule);
        !givers.is_empty() && !stands_for_any_text
    }
}

/// One name in one pattern of an exception.
struct Exception<'r> {
    pattern: &'r Pattern,
    text: MatchedText<'r>,
    /// The field that it takes from.
    own: PatternField,
    name: &'r str,
}

impl Exception<'_> {
    /// `/files/{name}.bak` under `/files/{name}` is about the same place of the same text. If the
    /// two names had to be equal, the exception could never match.
    fn is_about_the_same_place(&self, rule: &Rule) -> bool {
        self.own_patterns(rule).any(|(own, text)| {
            text == self.text
                && own.overlaps(self.pattern)
                && !own.may_name_another_place(self.pattern, self.name)
        })
    }

    /// Whether it can be about another place or another text than its own field's name is.
    fn may_be_about_another(&self, rule: &Rule) -> bool {
        self.text.may_be_many()
            || self.own_patterns(rule).any(|(own, text)| {
                text != self.text || own.may_name_another_place(self.pattern, self.name)
            })
    }

    fn own_patterns<'r>(
        &self,
        rule: &'r Rule,
    ) -> impl Iterator<Item = (&'r Pattern, MatchedText<'r>)> {
        patterns_with_texts(rule, self.own).into_iter().filter(|(own, _)| own.has_name(self.name))
    }
}

/// What a pattern of a field is matched against.
#[derive(Clone, Copy, PartialEq)]
enum MatchedText<'r> {
    /// The subject's id, or for another field the request's one action or resource.
    Single,
    Roles,
    Selected(&'r str),
}

impl MatchedText<'_> {
    fn may_be_many(self) -> bool {
        self != Self::Single
    }
}

/// In the order of [`Rule::patterns`].
fn patterns_with_texts(rule: &Rule, field: PatternField) -> Vec<(&Pattern, MatchedText<'_>)> {
    let subjects = rule.subject_items(field);
    if subjects.is_empty() {
        return rule.patterns(field).map(|pattern| (pattern, MatchedText::Single)).collect();
    }
    let patterns = subjects.iter().filter_map(|subject| match subject {
        SubjectPattern::Anyone => None,
        SubjectPattern::Id(pattern) => Some((pattern, MatchedText::Single)),
        SubjectPattern::Role(pattern) => Some((pattern, MatchedText::Roles)),
        SubjectPattern::Selector(it) => Some((&it.pattern, MatchedText::Selected(&it.attribute))),
    });
    patterns.collect()
}

/// In the order of [`Rule::patterns`].
fn patterns_mut(rule: &mut Rule, field: PatternField) -> Vec<&mut Pattern> {
    let constraints = rule.constraints.get_or_insert_default();
    let (plain, subjects): (&mut [Pattern], &mut [SubjectPattern]) = match field {
        PatternField::Subjects => (&mut [], &mut rule.subjects),
        PatternField::ExceptSubjects => (&mut [], &mut constraints.except_subjects),
        PatternField::Tenants => (&mut constraints.tenants, &mut []),
        PatternField::Actions => (Arc::make_mut(&mut rule.actions), &mut []),
        PatternField::Hosts => (&mut constraints.hosts, &mut []),
        PatternField::ResourceRoles => (&mut constraints.resource_roles, &mut []),
        PatternField::Resources => (&mut rule.resources, &mut []),
        PatternField::ExceptActions => (&mut constraints.except_actions, &mut []),
        PatternField::ExceptResources => (&mut constraints.except_resources, &mut []),
    };
    plain.iter_mut().chain(subjects.iter_mut().filter_map(SubjectPattern::pattern_mut)).collect()
}

fn add_naming_field(rule: &mut Rule, field: PatternField) {
    let fields = &mut rule.constraints.get_or_insert_default().naming_fields;
    if !fields.contains(&field) {
        fields.push(field);
        fields.sort_by_key(|field| *field as u8);
    }
}

/// Finds, for each name that the condition reads, a field in which every pattern captures it.
pub fn give_params(rule: &mut Rule, condition: &Condition) -> Result<(), TextError> {
    let mut fields = Vec::new();
    for name in condition.params() {
        let mut candidates = PatternField::VARIANTS.iter().copied();
        let field = candidates.rfind(|field| always_gives(rule, *field, name));
        fields.push(field.ok_or_else(|| not_captured(rule, name))?);
    }
    if rule.has_naming_fields() || fields.iter().any(|field| *field != PatternField::Resources) {
        for field in fields {
            add_naming_field(rule, field);
        }
    }
    Ok(())
}

fn always_gives(rule: &Rule, field: PatternField, name: &str) -> bool {
    !field.is_exception()
        && !rule.subject_items(field).contains(&SubjectPattern::Anyone)
        && rule.patterns(field).next().is_some()
        && rule.patterns(field).all(|pattern| pattern.has_name(name))
}

fn not_captured(rule: &Rule, name: &str) -> TextError {
    let has_name = |field: &PatternField| {
        !field.is_exception() && rule.patterns(*field).any(|pattern| pattern.has_name(name))
    };
    let field = PatternField::VARIANTS.iter().copied().rfind(has_name);
    let lacking =
        rule.patterns(field.unwrap_or(PatternField::Resources)).find(|it| !it.has_name(name));
    // Only the subject `*` is not among the patterns.
    let lacking = lacking.map_or_else(|| "*".to_owned(), Pattern::to_string);
    TextError::new(
        format!(
            "the condition reads `params.{name}`, which the pattern {} does not capture",
            quote(&lacking)
        ),
        format!("put `{{{name}}}` in every pattern of that field, or split the rule"),
    )
}
