//! A term that asks for what the rule's own patterns never match.
//!
//! The condition is only tried where the rule matches, so it is never true.
//!
//! Slip: `actions: read, condition: action == "edit"`
//!
//! Fix: `actions: edit`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::reach::MAX_PAIRS;
use crate::analysis::warnings::vocabulary::type_of;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator, Root};
use crate::condition::function::Function;
use crate::condition::infer::comparison::shown;
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    rule.condition.as_ref()?.root().conjuncts().iter().find_map(|term| {
        let why =
            other_start(term.inlined(), rule).or_else(|| other_value(term.inlined(), rule))?;
        Some(TextError::new(format!("{} is never true: {}", shown(term), why.message), why.hint))
    })
}

fn outside(field: &str, patterns: &[Pattern], what: &str) -> TextError {
    TextError::new(
        format!("its {field} are {}", quote(&list(patterns))),
        format!("add the {what} to `{field}`, or mend the condition"),
    )
}

fn is_read(expr: &Expr, root: Root, key: &str) -> bool {
    matches!(expr.inlined(), Expr::Attribute(it) if it.root == root && it.keys == [key])
}

/// `operand == "text"`, or `operand in ["text"]`.
fn other_value(term: &Expr, rule: &Rule) -> Option<TextError> {
    let Expr::Binary(Operator::Equal | Operator::In, pair) = term else { return None };
    let (operand, values) = match &**pair {
        [operand, Expr::Literal(value)] | [Expr::Literal(value), operand] => {
            (operand, value.0.items())
        }
        [operand, list @ Expr::Folded(folded)] if matches!(folded.source, Expr::List(_)) => {
            (operand, list.written_value()?.items())
        }
        [operand, named]
            if named
                .written_value()
                .is_some_and(|it| it.as_str().is_some_and(|it| !it.is_empty())) =>
        {
            (operand, named.written_value()?.items())
        }
        _ => return None,
    };
    let texts: Vec<_> = values.iter().map(Value::as_str).collect::<Option<_>>()?;
    let first = texts.first()?;
    let types = || -> Option<Vec<_>> {
        rule.resources
            .iter()
            .map(|it| if it.is_url() { Some("path") } else { type_of(it) })
            .collect()
    };
    let constraints = rule.constraints();
    // A deny ignores letter case in places, and so does this.
    let misses = |patterns: &[Pattern]| {
        let is_matched =
            |text: &&str| patterns.iter().any(|it| it.matches_lower(&text.to_ascii_lowercase()));
        !patterns.is_empty()
            && patterns.len() * texts.len() <= MAX_PAIRS
            && !texts.iter().any(is_matched)
    };
    if *operand == Expr::Tenant {
        misses(&constraints.tenants).then(|| outside("tenants", &constraints.tenants, "tenant"))
    } else if is_read(operand, Root::Environment, "host") {
        // Other spellings have their own warning.
        let are_plain = texts.iter().all(|it| !it.contains([':', '*', '/']));
        (are_plain && misses(&constraints.hosts))
            .then(|| outside("hosts", &constraints.hosts, "host"))
    } else if let Expr::Param(_) = operand {
        let hint = "a `*` matches several segments: test `resource.id`";
        texts
            .iter()
            .all(|it| it.contains('/'))
            .then(|| TextError::new("a `{name}` takes no `/`", hint))
    } else if is_read(operand, Root::Resource, "id") && rule.names_only_paths() {
        let is_outside = texts.iter().all(|path| lies_outside(path, rule));
        is_outside.then(|| outside("resources", &rule.resources, "path"))
    } else if *operand == Expr::Action {
        let is_matched = |text: &&str| {
            rule.actions.iter().any(|it| it.matches(text) || (*text == "head" && it.matches("get")))
        };
        (!texts.iter().any(is_matched)).then(|| outside("actions", &rule.actions, "action"))
    } else if is_read(operand, Root::Resource, "type") {
        let is_matched = types()?.iter().any(|kind| texts.contains(kind));
        (!is_matched).then(|| outside("resources", &rule.resources, "type"))
    } else if is_read(operand, Root::Resource, "id") {
        let (kind, id) = first.split_once(':')?;
        let hint = format!("write {}", quote(id));
        types()?
            .contains(&kind)
            .then(|| TextError::new("`resource.id` does not include the type", hint))
    } else {
        None
    }
}

fn lies_outside(path: &str, rule: &Rule) -> bool {
    path.starts_with('/')
        && rule.resources.iter().all(|it| it.is_url() && it.differs_in_any_case_from(path))
}

/// A test of how `resource.id` starts, which none of the rule's resources passes.
fn other_start(term: &Expr, rule: &Rule) -> Option<TextError> {
    let Expr::Call(function, arguments) = term else { return None };
    let [operand, argument] = &arguments[..] else { return None };
    let text =
        argument.written_value()?.as_str().filter(|_| is_read(operand, Root::Resource, "id"))?;
    let start = match function {
        Function::StartsWith => text,
        Function::Matches => literal_start(text)?,
        _ => return None,
    };
    if lies_outside(start, rule) {
        return Some(outside("resources", &rule.resources, "path"));
    }
    let (kind, _) = start.split_once(':')?;
    let hint = format!("leave out {}", quote(&format!("{kind}:")));
    let is_the_type = rule.resources.iter().all(|it| type_of(it) == Some(kind));
    is_the_type.then(|| TextError::new("`resource.id` does not include the type", hint))
}

/// What every text that the regex matches starts with.
fn literal_start(regex: &str) -> Option<&str> {
    // A choice outside all brackets is not bound by the anchor.
    let mut depth = 0;
    for c in regex.chars() {
        match c {
            '(' => depth += 1,
            ')' => depth -= 1,
            '|' if depth == 0 => return None,
            _ => {}
        }
    }
    let rest = regex.strip_prefix('^')?;
    let end = rest
        .find(|c: char| !c.is_ascii_alphanumeric() && !"/:_-".contains(c))
        .unwrap_or(rest.len());
    let (start, after) = rest.split_at(end);
    let is_last_optional = after.starts_with(['?', '*', '{']);
    start.get(..start.len().checked_sub(usize::from(is_last_optional))?)
}
