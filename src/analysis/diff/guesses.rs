//! Requests that a change is likely to flip.

use std::hash::Hash;

use foldhash::HashSet;

use crate::analysis::example::{FILLER, RuleSlice, example, make_match};
use crate::engine::Engine;
use crate::engine::reads::literal_actions;
use crate::engine::request::Request;
use crate::pattern::Pattern;
use crate::policy::field::PatternField;
use crate::policy::rule::Rule;

/// Examples of each version of a rule, with an item that the other version's list lacks. In a long
/// list, the first few items would never reach it.
pub fn with_changed_items(versions: [&Rule; 2]) -> Vec<Request> {
    fn lacking<'r, T: Eq + Hash>(own: &'r [T], other: &[T]) -> Vec<&'r [T]> {
        let other: HashSet<_> = other.iter().collect();
        own.iter().filter(|item| !other.contains(item)).take(4).map(std::slice::from_ref).collect()
    }
    let [old, new] = versions;
    let mut requests = Vec::new();
    for (own, other) in [(new, old), (old, new)] {
        let whole = RuleSlice::whole(own);
        let [mine, theirs] = [own, other].map(Rule::constraints);
        let subjects = [
            lacking(&own.subjects, &other.subjects),
            lacking(&mine.except_subjects, &theirs.except_subjects),
        ];
        for subject in subjects.concat().into_iter().flatten() {
            let mut request = whole.example();
            make_match(&mut request.subject, subject);
            requests.push(request);
        }
        let actions = [
            lacking(&own.actions, &other.actions),
            lacking(&mine.except_actions, &theirs.except_actions),
        ];
        let resources = [
            lacking(&own.resources, &other.resources),
            lacking(&mine.except_resources, &theirs.except_resources),
        ];
        let slices = (actions.concat().into_iter().map(|actions| RuleSlice { actions, ..whole }))
            .chain(resources.concat().into_iter().map(|resources| RuleSlice { resources, ..whole }))
            .chain(
                lacking(&mine.hosts, &theirs.hosts)
                    .into_iter()
                    .map(|hosts| RuleSlice { hosts, ..whole }),
            );
        requests.extend(slices.map(RuleSlice::example));
        let tenants = lacking(&mine.tenants, &theirs.tenants).into_iter().flatten();
        requests.extend(tenants.map(|tenant| whole.example().in_tenant(example(tenant))));
    }
    requests
}

/// Stored subjects against stored resources, for each action that a rule names. Those in `changed`
/// come first, and only the first few of each are used.
pub fn stored_pairs(engines: [&Engine; 2], changed: &HashSet<&str>) -> Vec<Request> {
    const MOST_OF_EACH: usize = 24;
    fn first<'n>(names: impl Iterator<Item = &'n str>, changed: &HashSet<&str>) -> Vec<&'n str> {
        let mut names: Vec<_> = names.map(|name| (!changed.contains(name), name)).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().take(MOST_OF_EACH).map(|(_, name)| name).collect()
    }
    let policies = engines.map(|engine| engine.policy());
    let subjects = first(engines.iter().flat_map(|it| it.facts.subjects.names()), changed);
    let resources = first(engines.iter().flat_map(|it| it.facts.resources.names()), changed);
    let actions = policies.map(literal_actions).concat();
    let actions = first(actions.iter().map(String::as_str).chain([FILLER]), changed);
    let pairs = subjects
        .iter()
        .flat_map(|subject| resources.iter().map(move |resource| (*subject, *resource)));
    pairs
        .flat_map(|(subject, resource)| {
            actions.iter().map(move |action| Request::new(subject, *action, resource))
        })
        .collect()
}

/// An example of the slice whose action, resource and tenant `other` matches too.
pub fn overlap_example(slice: RuleSlice<'_>, other: &Rule) -> Option<Request> {
    let shared = |own: &[Pattern], others: &[Pattern]| {
        let own = own.first()?;
        let others = others.iter().take(16);
        let texts = others.flat_map(|other| {
            [example(other), example(own), example(own).replacen(FILLER, &example(other), 1)]
                .map(|text| (other, text))
        });
        texts
            .into_iter()
            .find(|(other, text)| own.matches(text) && other.matches(text))
            .map(|(_, text)| text)
    };
    let resource = shared(slice.resources, &other.resources)?;
    let action = shared(slice.actions, &other.actions)?;
    let mut request = slice.example();
    let others = RuleSlice::whole(other).example();
    request.resource.id = resource;
    request.action = action;
    request.resource.roles.extend(others.resource.roles);
    if request.environment.is_empty() {
        request.environment = others.environment;
    }
    request.tenant = shared(&slice.rule.constraints().tenants, &other.constraints().tenants)
        .unwrap_or(request.tenant.max(others.tenant));
    Some(request)
}

/// Examples of the slice that its own exceptions or tenants may leave out.
pub fn near_misses(slice: RuleSlice<'_>) -> Vec<Request> {
    let constraints = slice.rule.constraints();
    let base = slice.example();
    let resources = constraints
        .except_resources
        .iter()
        .take(8)
        .map(|exception| Request { resource: example(exception).into(), ..base.clone() });
    let subjects = constraints.except_subjects.iter().take(8).map(|exception| {
        let mut request = base.clone();
        make_match(&mut request.subject, exception);
        request
    });
    resources
        .chain(subjects)
        .chain([base.clone().in_tenant("other"), base.clone().with_environment("host", "other")])
        .chain(with_unequal_names(slice))
        .collect()
}

/// Examples of the slice in which one field gives its `{name}`s another text than the rest do.
fn with_unequal_names(slice: RuleSlice<'_>) -> Vec<Request> {
    let other = |text: &mut String| *text = text.replace(FILLER, "other");
    let mut requests = Vec::new();
    for field in &slice.rule.constraints().naming_fields {
        let mut request = slice.example();
        match field {
            PatternField::Subjects => {
                other(&mut request.subject.id);
                request.subject.roles.iter_mut().for_each(other);
            }
            PatternField::Tenants => other(&mut request.tenant),
            PatternField::Actions => other(&mut request.action),
            PatternField::Hosts => {
                let mut host = slice.hosts.first().map(example).unwrap_or_default();
                other(&mut host);
                request.environment.insert("host", host);
            }
            PatternField::ResourceRoles => request.resource.roles.iter_mut().for_each(other),
            PatternField::Resources => other(&mut request.resource.id),
            _ => continue,
        }
        requests.push(request);
    }
    requests
}
