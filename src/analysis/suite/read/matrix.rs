//! Reading a `matrix` into one request for each combination.

use std::collections::BTreeMap;

use super::request::Fixtures;
use crate::analysis::suite::format;
use crate::base::diagnostic::SourceError;
use crate::base::text::{quote, suggest};
use crate::engine::request::{Entity, Request};
use crate::yaml::{Commas, Node, Record};

const MAX_COMBINATIONS: usize = 100_000;
const AXES: [&str; 3] = ["subjects", "actions", "resources"];

pub struct Combination {
    /// The subject, the action and the resource, as the matrix names them.
    pub names: [String; 3],
    pub request: Request,
    pub is_allowed: bool,
}

pub fn combinations(
    matrix: &Node<'_>,
    allowed: &Node<'_>,
    fixtures: &Fixtures,
) -> Result<Vec<Combination>, SourceError> {
    let record = matrix.record(&format::MATRIX)?;
    let [subjects, actions, resources] = AXES.map(|axis| names(record.require(axis)?));
    let axes @ [subjects, actions, resources] = &[subjects?, actions?, resources?];
    if axes.iter().map(Vec::len).fold(1, usize::saturating_mul) > MAX_COMBINATIONS {
        return Err(
            matrix.error("the matrix is past the limit of 100,000 combinations", "split it")
        );
    }
    let allowed =
        allowed.list()?.iter().map(|it| selection(&it.record(&format::COMBINATIONS)?, axes));
    let allowed: Vec<_> = allowed.collect::<Result<_, _>>()?;
    let tenant = record.read_or_default("tenant", Node::text_value)?;
    let environment = record.read_or_default("environment", Node::attributes)?;
    let mut all = Vec::new();
    for resource in resources {
        let is_whole_name = resource.name.contains([':', '/']);
        let resource_entity = entity(resource, &fixtures.resources, is_whole_name)?;
        for (action, subject) in
            actions.iter().flat_map(|action| subjects.iter().map(move |it| (action, it)))
        {
            let names = [subject, action, resource].map(|it| it.name);
            let mut request = Request::new(
                entity(subject, &fixtures.subjects, false)?,
                action.name,
                resource_entity.clone(),
            )
            .in_tenant(tenant);
            request.environment = environment.clone();
            let is_allowed = allowed.iter().any(|chosen: &Vec<Vec<_>>| {
                chosen.iter().zip(names).all(|(it, name)| it.contains(&name))
            });
            all.push(Combination { names: names.map(str::to_owned), request, is_allowed });
        }
    }
    Ok(all)
}

/// A name on one axis of a matrix, and where it is written.
struct Named<'a, 't> {
    name: &'a str,
    node: &'a Node<'t>,
}

fn names<'a, 't>(node: &'a Node<'t>) -> Result<Vec<Named<'a, 't>>, SourceError> {
    if node.flattened().is_empty() {
        return Err(node.error("the list is empty", "give at least one name"));
    }
    node.patterns::<_, ()>(Commas::WhereDeliberate, |_| Ok(()))?;
    node.flattened().into_iter().map(|item| Ok(Named { name: item.name()?, node: item })).collect()
}

/// The names that an item of `allowed` picks on each axis.
fn selection<'a>(
    record: &Record<'a, '_>,
    axes: &[Vec<Named<'a, '_>>; 3],
) -> Result<Vec<Vec<&'a str>>, SourceError> {
    let pick = |(key, axis): (&str, &Vec<Named<'a, '_>>)| {
        let known: Vec<_> = axis.iter().map(|it| it.name).collect();
        let Some(node) = record.get(key) else { return Ok(known) };
        let check = |Named { name, node }: Named<'a, '_>| {
            if known.contains(&name) {
                return Ok(name);
            }
            let message = format!("{} is not among the matrix's `{key}`", quote(name));
            Err(node.error(message, suggest(name, known.clone())))
        };
        names(node)?.into_iter().map(check).collect()
    };
    AXES.into_iter().zip(axes).map(pick).collect()
}

/// Where there are fixtures, another name is an error. A misspelt one would be denied, and pass.
fn entity(
    Named { name, node }: &Named<'_, '_>,
    fixtures: &BTreeMap<String, Entity>,
    is_whole_name: bool,
) -> Result<Entity, SourceError> {
    match fixtures.get(*name) {
        Some(fixture) => Ok(fixture.clone()),
        None if fixtures.is_empty() || is_whole_name => Ok(Entity::from(*name)),
        None => {
            let hint = format!(
                "add it to `fixtures`, or mend it: {}",
                suggest(name, fixtures.keys().map(String::as_str))
            );
            Err(node.error(format!("there is no fixture named {}", quote(name)), hint))
        }
    }
}
