//! Checking a policy's rules, roles and expressions against its schema.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::rule::FieldPlaces;
use crate::base::diagnostic::{MAX_ERRORS, Place, SourceError, TextError};
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::expr::{Attribute, Expr, Operator, Root, Visited};
use crate::condition::function::Function;
use crate::condition::infer::Inference;
use crate::condition::infer::fault::{Fault, FaultKind};
use crate::condition::types::{Fields, StaticType};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::schema::{Schema, built_in, undeclared};
use crate::policy::subject::{SubjectPattern, selected_attributes};

struct Check<'p> {
    policy: &'p Policy,
    schema: &'p Schema,
    /// One for each set of types that a resource may have.
    inferences: BTreeMap<BTreeSet<&'p str>, Inference<'p>>,
    visited: Visited<'p>,
    errors: Vec<SourceError>,
}

pub fn errors(policy: &Policy, schema: &Schema, places: &[FieldPlaces]) -> Vec<SourceError> {
    let mut check = Check {
        policy,
        schema,
        inferences: BTreeMap::new(),
        visited: Visited::default(),
        errors: Vec::new(),
    };
    for (rule, places) in policy.rules.iter().zip(places) {
        if check.errors.len() < MAX_ERRORS {
            check.rule(rule, places);
        }
    }
    for (definition, place) in policy.variables.values() {
        if !check.visited.contains(&*definition.variable) {
            let faults = check.inference(schema.all_types()).unread_variable(&definition.variable);
            check.report(faults, *place);
        }
    }
    for (_, expression) in &policy.proxy.upstream_headers {
        let faults = check.inference(schema.all_types()).expression(expression.root());
        check.report(faults, policy.proxy.place.unwrap_or_default());
    }
    let mut seen = HashSet::default();
    check.errors.retain(|error| {
        seen.insert((error.place.file, error.place.line, error.cause.message.clone()))
    });
    check.errors
}

/// A selector must name a declared attribute, of a type that selectors can match.
pub fn check_selector(schema: &Schema, selector: &str) -> Result<(), TextError> {
    let Some(fields) = &schema.subject else { return Ok(()) };
    let declared = selected_attributes(selector).find_map(|attribute| {
        attribute.keys.iter().try_fold(StaticType::map(fields.clone()), |kind, key| match kind {
            StaticType::Map(fields) => fields.get(key).cloned(),
            StaticType::Any => Some(StaticType::Any),
            _ => None,
        })
    });
    match declared {
        None => Err(undeclared(
            "attribute of the subject",
            selector,
            paths(fields).iter().map(String::as_str),
        )),
        Some(StaticType::Map(_)) => Err(TextError::new(
            format!("{} is a map, which no selector matches", quote(selector)),
            format!("name one of its keys, as in {}", quote(&format!("{selector}.key"))),
        )),
        Some(_) => Ok(()),
    }
}

/// The dotted names of all that is declared.
fn paths(fields: &Fields) -> Vec<String> {
    let below = |(name, kind): (&String, &StaticType)| match kind {
        StaticType::Map(inner) => paths(inner).iter().map(|key| format!("{name}.{key}")).collect(),
        _ => vec![name.clone()],
    };
    fields.named.iter().flat_map(below).collect()
}

impl<'p> Check<'p> {
    fn note(&mut self, result: Result<(), TextError>, place: Place) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.extend(result.err().map(|error| error.at(place)));
        }
    }

    fn rule(&mut self, rule: &'p Rule, places: &FieldPlaces) {
        let schema = self.schema;
        let constraints = rule.constraints();
        let errors_before = self.errors.len();
        for (key, patterns) in
            [("resources", &*rule.resources), ("except_resources", &constraints.except_resources)]
        {
            for pattern in patterns {
                self.note(check_resource(schema, pattern), places.of(key, rule));
            }
        }
        // With an undeclared type, its actions and attributes would all be reported too.
        if self.errors.len() > errors_before {
            return;
        }
        let types = schema.types_of(&rule.resources);
        let is_http = rule.resources.iter().any(|it| it.is_url() || it.literal_start().is_empty());
        for (key, actions) in
            [("actions", &*rule.actions), ("except_actions", &constraints.except_actions)]
        {
            for action in actions {
                self.note(schema.check_action(action, &types, is_http), places.of(key, rule));
            }
        }
        for (key, subjects) in
            [("subjects", &*rule.subjects), ("except_subjects", &constraints.except_subjects)]
        {
            for subject in subjects {
                if let SubjectPattern::Role(role) = subject {
                    self.note(schema.check_role_pattern(role), places.of(key, rule));
                }
            }
        }
        for role in &constraints.resource_roles {
            self.note(schema.check_role_pattern(role), places.of("resource_roles", rule));
        }
        let Some(condition) = &rule.condition else { return };
        let faults = self.inference(types).condition(condition.root());
        let place = places.of("condition", rule);
        self.report(faults, place);
        let mut names = Vec::new();
        condition
            .root()
            .walk_unvisited(&mut self.visited, &mut |expr| names.extend(names_compared(expr)));
        for (kind, name) in names {
            let result = match kind {
                Name::Role => schema.check_role(name),
                Name::Type => schema.check_type(name),
                Name::Action => match Pattern::parse(name) {
                    // A variable may serve rules about other types too, so any type's action will do.
                    Ok(action) => schema.check_action(&action, &schema.all_types(), true),
                    Err(_) => Ok(()),
                },
            };
            self.note(result, place);
        }
    }

    fn inference(&mut self, types: BTreeSet<&'p str>) -> &mut Inference<'p> {
        self.inferences.entry(types).or_insert_with_key(|types| {
            Inference::new(Root::ALL.map(|root| {
                self.schema.fields(root, types).unwrap_or_else(|| {
                    let named =
                        built_in(root).into_iter().map(|(name, kind)| (name.to_owned(), kind));
                    Fields { named: named.collect(), ..Fields::open() }
                })
            }))
        })
    }

    fn report(&mut self, faults: Vec<Fault>, place: Place) {
        for Fault { kind, error, variable } in faults {
            let definition = variable.and_then(|name| self.policy.variables.get(&name));
            let place = definition.map_or(place, |(_, defined_at)| *defined_at);
            match kind {
                FaultKind::Mismatch => self.note(Err(error), place),
                FaultKind::Unknown(attribute) => {
                    let message = format!(
                        "the schema declares no attribute {}",
                        quote(&attribute.to_string())
                    );
                    let hint = format!("{} Otherwise, add it to `schema`", with_stop(error.hint));
                    self.note(Err(TextError::new(message, hint)), place)
                }
                // These are warnings, with a schema as without one.
                FaultKind::Pointless | FaultKind::Capitals | FaultKind::Regex => {}
            }
        }
    }
}

fn with_stop(sentence: String) -> String {
    if sentence.ends_with('?') { sentence } else { sentence + "." }
}

fn check_resource(schema: &Schema, pattern: &Pattern) -> Result<(), TextError> {
    let start = pattern.literal_start();
    if pattern.is_url() || start.is_empty() || !schema.types_of([pattern]).is_empty() {
        return Ok(());
    }
    schema.check_type(start.split(':').next().unwrap_or(start))
}

#[derive(Clone, Copy)]
enum Name {
    Role,
    Type,
    Action,
}

/// The roles, resource types or actions that a term looks for, as in `"admin" in subject.roles`.
fn names_compared(expr: &Expr) -> impl Iterator<Item = (Name, &str)> {
    let kind = |expr: &Expr| match expr.inlined() {
        Expr::Action => Some(Name::Action),
        Expr::Attribute(Attribute { root: Root::Resource, keys }) if keys == &["type"] => {
            Some(Name::Type)
        }
        Expr::Attribute(Attribute { root: Root::Subject | Root::Resource, keys })
            if keys == &["roles"] =>
        {
            Some(Name::Role)
        }
        _ => None,
    };
    let pair = match expr {
        Expr::Binary(Operator::In | Operator::Equal | Operator::NotEqual, pair) => &pair[..],
        Expr::Call(Function::SetsContains | Function::SetsIntersects, pair) => pair,
        _ => &[],
    };
    pair.iter().find_map(kind).into_iter().flat_map(move |kind| {
        let written = pair.iter().filter_map(Expr::written_value).flat_map(Value::items);
        written.filter_map(move |it| Some((kind, it.as_str()?)))
    })
}
