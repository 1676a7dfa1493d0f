//! Which `{name}`s the fields of a rule share, and which field gives the condition its `params`.

use std::collections::BTreeSet;
use std::sync::Arc;

use strum::VariantArray;

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::Condition;
use crate::pattern::Pattern;
use crate::policy::field::PatternField;
use crate::policy::rule::Rule;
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
        let marked: Vec<BTreeSet<String>> = rule
            .patterns(field)
            .map(|pattern| {
                let is_shared = |name: &&str| match field.is_exception() {
                    true => givers.give_to_exception(name, pattern, field, rule),
                    false => shared.contains(*name),
                };
                pattern.names().filter(is_shared).map(str::to_owned).collect()
            })
            .collect();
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

    /// Whether the name in this exception has to be a text that the rule's other fields give it.
    ///
    /// `/files/{name}.bak` under `/files/{name}` is about the same place of the same text. If the
    /// two names had to be equal, the exception could never match.
    fn give_to_exception(
        &self,
        name: &str,
        exception: &Pattern,
        field: PatternField,
        rule: &Rule,
    ) -> bool {
        match self.fields_with(name)[..] {
            [] => false,
            [only] if field.excepts_from() == Some(only) && !may_be_many(rule, field, name) => {
                rule.patterns(only).any(|own| own.may_name_another_place(exception, name))
            }
            _ => true,
        }
    }
}

/// A request has one id, one action and one resource, but may have many roles and selected values.
fn may_be_many(rule: &Rule, field: PatternField, name: &str) -> bool {
    let is_many = |subject: &SubjectPattern| {
        !matches!(subject, SubjectPattern::Id(_))
            && subject.pattern().is_some_and(|pattern| pattern.has_name(name))
    };
    field == PatternField::ExceptSubjects && rule.named_subjects().any(is_many)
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
