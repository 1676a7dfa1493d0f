//! Rules, exceptions and patterns that no request can match.

use super::findings::Findings;
use super::vocabulary::{Vocabulary, takes_methods};
use crate::analysis::cover::patterns::{covers, covers_resource};
use crate::analysis::cover::unless_naming;
use crate::analysis::example::example;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::engine::path;
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::field::PatternField;
use crate::policy::roles::Parent;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode::NeverMatches;

/// A rule's field and its exception are compared only if that takes at most this many pairs.
const MAX_PAIRS: usize = 10_000;
/// How far inheritance is followed for one pair.
const MAX_LINKS: usize = 200;

pub fn check(policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    for rule in &policy.rules {
        let subjects = rule.named_subjects().filter_map(|it| subject(it, rule, policy, words));
        let resources = rule.resources.iter().chain(&rule.constraints().except_resources);
        let resources = resources.filter_map(|it| {
            ambiguous_path(it, policy)
                .or_else(|| bare_name(it, rule, words))
                .or_else(|| recased_type(it, words))
        });
        for error in subjects.chain(resources).chain(exceptions(rule, policy)) {
            findings.in_rule(rule, NeverMatches, error);
        }
    }
}

fn subject(
    subject: &SubjectPattern,
    rule: &Rule,
    policy: &Policy,
    words: &Vocabulary<'_>,
) -> Option<TextError> {
    let name = subject.pattern()?.literal()?;
    let is_stored = policy.subjects.get(name).is_some();
    let names_the_role_too = || {
        rule.named_subjects()
            .any(|it| matches!(it, SubjectPattern::Role(role) if role.literal() == Some(name)))
    };
    let (what, mended) = match subject {
        SubjectPattern::Role(_)
            if is_stored
                && !words.given_roles.contains(name)
                && !words.given_roles.is_empty()
                && policy.inheritance.parents(name).is_empty() =>
        {
            let message =
                format!("{} is a stored subject, and is granted to nobody as a role", quote(name));
            return Some(TextError::new(
                message,
                format!("write {}", quote(&format!("id:{name}"))),
            ));
        }
        SubjectPattern::Id(_) if !is_stored && !rule.annotations.marks_ids => match &*name
            .to_ascii_lowercase()
        {
            _ if words.roles.contains(name) && !names_the_role_too() => {
                ("the holders of that role", format!("`role:{name}`"))
            }
            "all" | "any" | "anyone" | "everyone" | "allusers" => ("everyone", "\"*\"".to_owned()),
            "authenticated" | "allauthenticatedusers" => {
                ("everyone who is identified", "`id:*`".to_owned())
            }
            "anonymous" if words.is_proxied(rule) => (
                "anonymous callers",
                "\"*\", with `except_subjects: id:*` if it is for them alone".to_owned(),
            ),
            _ => return None,
        },
        _ => return None,
    };
    Some(TextError::new(
        format!("{} matches a subject with that id, and not {what}", quote(name)),
        format!("write {mended}; if it is an id, write {}", quote(&format!("id:{name}"))),
    ))
}

fn ambiguous_path(pattern: &Pattern, policy: &Policy) -> Option<TextError> {
    let code = Some(pattern.code()).filter(|_| pattern.is_url())?;
    let has = |part: &[u8]| memchr::memmem::find(code, part).is_some();
    if has(b"#/") || has(b"/#") {
        let message =
            format!("{} has a fragment, which browsers never send", quote(&pattern.to_string()));
        return Some(TextError::new(message, "name the paths that the page asks the server for"));
    }
    if !code.iter().any(|byte| b".;\\".contains(byte)) {
        return None;
    }
    let error =
        path::normalise(&example(pattern), policy).err().filter(|_| !code.contains(&b'%'))?;
    Some(TextError::new(
        format!(
            "no path reaches {}, as it is denied before any rule is tried: {}",
            quote(&pattern.to_string()),
            error.reason
        ),
        if code.contains(&b';') {
            "set `semicolons`, or delete the pattern"
        } else {
            "write the path as the server resolves it, or delete the pattern"
        },
    ))
}

/// A type without `:*`, or one segment of a path without its `/`.
fn bare_name(pattern: &Pattern, rule: &Rule, words: &Vocabulary<'_>) -> Option<TextError> {
    let name = pattern.literal().filter(|it| !it.contains([':', '/']))?;
    let has_action = |names: &[&str]| {
        rule.actions.iter().any(|it| it.literal().is_some_and(|it| names.contains(&it)))
    };
    if words.has_proxy && !words.has_app_names && takes_methods(rule) {
        let message = format!("{} does not start with `/`, as every URL path does", quote(name));
        return Some(TextError::new(message, format!("write {}", quote(&format!("/{name}")))));
    }
    let is_about_one = has_action(&["edit", "update", "delete"])
        || (rule.effect == Effect::Deny && rule.actions.iter().any(Pattern::is_any));
    let has_ids_too = || {
        rule.resources
            .iter()
            .any(|it| it.literal_start().strip_prefix(name).is_some_and(|it| it.starts_with(':')))
    };
    (words.types.contains(name) && is_about_one && !has_ids_too()).then(|| {
        TextError::new(
            format!(
                "{} matches the bare type, and no resource of that type that has an id",
                quote(name)
            ),
            format!("write {}", quote(&format!("{name}:*"))),
        )
    })
}

fn recased_type(pattern: &Pattern, words: &Vocabulary<'_>) -> Option<TextError> {
    let (kind, _) = pattern
        .literal_start()
        .split_once(':')
        .filter(|(kind, _)| kind.contains(char::is_uppercase))?;
    let lower = kind.to_lowercase();
    (lower != kind && words.types.contains(&*lower)).then(|| {
        TextError::new(
            format!(
                "letter case counts in a resource's name, and elsewhere {} is {}",
                quote(kind),
                quote(&lower)
            ),
            format!("write {}", quote(&pattern.to_string().replacen(kind, &lower, 1))),
        )
    })
}

fn exceptions(rule: &Rule, policy: &Policy) -> Option<TextError> {
    fn is_emptied<T>(items: &[T], exceptions: &[T], covers: impl Fn(&T, &T) -> bool) -> bool {
        !exceptions.is_empty()
            && items.len() * exceptions.len() <= MAX_PAIRS
            && items.iter().all(|item| exceptions.iter().any(|exception| covers(exception, item)))
    }
    let constraints = rule.constraints.as_ref()?;
    let covers_subject = |wide: &SubjectPattern, narrow: &SubjectPattern| match (wide, narrow) {
        (SubjectPattern::Id(wide), SubjectPattern::Id(narrow)) => covers(wide, narrow),
        (SubjectPattern::Role(wide), SubjectPattern::Role(narrow)) => {
            let mut links = 0..MAX_LINKS;
            let follows = |parent: &Parent| parent.tenant.is_none() && links.next().is_some();
            let held = narrow.literal().map(|role| policy.inheritance.closure_by(role, follows));
            covers(wide, narrow)
                || held.is_some_and(|held| held.as_slice().iter().any(|it| wide.matches(it)))
        }
        _ => *wide == SubjectPattern::Anyone || wide == narrow,
    };
    let covers_name = |wide: &Pattern, narrow: &Pattern| {
        covers_resource((wide, Effect::Allow), (narrow, Effect::Allow))
    };
    let subjects = unless_naming(&constraints.except_subjects, rule, PatternField::ExceptSubjects);
    let actions = unless_naming(&constraints.except_actions, rule, PatternField::ExceptActions);
    let resources =
        unless_naming(&constraints.except_resources, rule, PatternField::ExceptResources);
    let emptied = [
        ("subjects", is_emptied(&rule.subjects, subjects, covers_subject)),
        ("actions", is_emptied(&rule.actions, actions, covers)),
        ("resources", is_emptied(&rule.resources, resources, covers_name)),
    ];
    if let Some((field, _)) = emptied.iter().find(|(_, is_emptied)| *is_emptied) {
        return Some(TextError::new(
            format!("`except_{field}` takes out all of its `{field}`, so it never applies"),
            format!(
                "narrow `except_{field}` or delete it; to switch the rule off, write `enabled: false`"
            ),
        ));
    }
    // An allow's exception is matched in any letter case.
    let excepted = &constraints.except_resources;
    let is_idle = !excepted.is_empty()
        && rule.resources.len() * excepted.len() <= MAX_PAIRS
        && excepted.iter().all(|exception| {
            rule.resources.iter().all(|it| it.differs_in_any_case_from(exception.literal_start()))
        });
    is_idle.then(|| {
        TextError::new(
            format!(
                "{} is outside its `resources`, so nothing is excepted",
                quote(&list(excepted))
            ),
            format!(
                "write the exception as a whole name, within {}",
                quote(&list(&rule.resources))
            ),
        )
    })
}
