//! The names that a policy gives to conditions: constants and variables.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::base::diagnostic::TextError;
use crate::base::limits::VARIABLE_NESTING;
use crate::base::text::{nearest, quote};
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::expr::{Expr, Variable};
use crate::condition::syntax::{BUILT_IN_NAMES, RESERVED_WORDS, is_identifier};

/// A variable that has more nodes than this, when written out, is evaluated once for a condition.
const CHEAP_NODES: usize = 32;

/// `what` is "constant" or "variable".
pub fn check_name(what: &str, name: &str) -> Result<(), TextError> {
    let refuse =
        |hint| Err(TextError::new(format!("a {what} cannot be named {}", quote(name)), hint));
    if BUILT_IN_NAMES.contains(&name) || RESERVED_WORDS.contains(&name) {
        refuse("conditions already give that name a meaning: choose another")
    } else if !is_identifier(name) {
        refuse(
            "a condition could not read it: use ASCII letters, digits and `_`, and no digit first",
        )
    } else {
        Ok(())
    }
}

pub fn too_deep(name: &str) -> TextError {
    TextError::new(
        format!(
            "{} is in a chain of variables past the limit of {VARIABLE_NESTING} levels",
            quote(name)
        ),
        "join terms side by side, as in `a && b && c`",
    )
}

#[derive(Debug)]
pub struct Definition {
    pub variable: Arc<Variable>,
    pub source: Condition,
    size: Size,
}

/// The size of a tree with its variables written out. A loop counts as any number of nodes.
#[derive(Debug, Clone, Copy)]
struct Size {
    nodes: usize,
    depth: usize,
}

pub struct Names<'p> {
    pub constants: &'p BTreeMap<String, Arc<Value>>,
    /// `None` for a variable that is not compiled yet.
    pub variables: BTreeMap<String, Option<Definition>>,
    constant_digests: BTreeMap<&'p str, [u8; 32]>,
}

impl<'p> Names<'p> {
    pub fn new(constants: &'p BTreeMap<String, Arc<Value>>) -> Self {
        Self { constants, variables: BTreeMap::new(), constant_digests: BTreeMap::new() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.constants.contains_key(name) || self.variables.contains_key(name)
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.variables.get(name)?.as_ref()
    }

    /// The variables that `source` reads must be defined already.
    pub fn define(&mut self, name: &str, source: Condition) -> Result<(), TextError> {
        let size = self.size(&source.root);
        if size.depth > VARIABLE_NESTING {
            return Err(too_deep(name));
        }
        let mut digest = blake3::Hasher::new();
        digest.update(format!("{name}:{}\0", source.root).as_bytes());
        for (name, value) in
            source.constants.iter().filter_map(|it| self.constants.get_key_value(it))
        {
            digest.update(self.constant_digests.entry(name).or_insert_with(|| value.digest()));
        }
        for read in source.variables.iter().filter_map(|name| self.definition(name)) {
            digest.update(&read.variable.digest);
        }
        let variable = Arc::new(Variable {
            name: name.to_owned(),
            body: source.root.clone(),
            digest: digest.finalize().into(),
            is_costly: size.nodes > CHEAP_NODES,
        });
        self.variables.insert(name.to_owned(), Some(Definition { variable, source, size }));
        Ok(())
    }

    fn size(&self, expr: &Expr) -> Size {
        let read = if let Expr::Variable(it) = expr { self.definition(&it.name) } else { None };
        let below = expr.children().map(|child| self.size(child)).chain(read.map(|it| it.size));
        let nodes = if let Expr::Loop(_) = expr { usize::MAX } else { 1 };
        below.fold(Size { nodes, depth: 1 }, |size, below| Size {
            nodes: size.nodes.saturating_add(below.nodes),
            depth: size.depth.max(below.depth + 1),
        })
    }

    pub fn unknown(&self, name: &str, locals: &[String]) -> TextError {
        let known = locals.iter().chain(self.constants.keys()).chain(self.variables.keys());
        let known = known.map(String::as_str).chain(BUILT_IN_NAMES).chain(["true", "false"]);
        let guess = || nearest(name, known).map(|known| format!("did you mean `{known}`?"));
        let hint = in_other_tools(name).map(str::to_owned).or_else(guess).unwrap_or_else(|| {
            format!(
                "put text in quotes, declare it in `constants` or `variables`, \
                 or read an attribute as `subject.{name}`, \
                 `resource.{name}` or `environment.{name}`"
            )
        });
        TextError::new(format!("unknown name {} in the condition", quote(name)), hint)
    }
}

/// What to write for a name that Cerbos, Cedar, Casbin, OPA or Envoy would know.
fn in_other_tools(name: &str) -> Option<&'static str> {
    Some(match name {
        "principal" | "P" | "user" | "caller" => {
            "write `subject`, with each attribute right below it: `subject.id`, \
             `subject.department`"
        }
        "R" | "object" | "obj" => {
            "write `resource`, with each attribute right below it: `resource.id`, `resource.owner`"
        }
        "context" | "ctx" | "env" => "write `environment`, as in `environment.ip`",
        "request" | "input" | "r" => {
            "read `subject`, `resource`, `action` and `environment` directly, \
             as in `subject.id` or `environment.headers`"
        }
        "claims" | "jwt" | "token" => {
            "a token's claims are the subject's attributes, as in `subject.email`"
        }
        "V" | "variables" | "C" | "constants" => {
            "variables and constants are bare names: leave this prefix out"
        }
        _ => return None,
    })
}
