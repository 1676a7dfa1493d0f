//! Compiling: a condition's text to its tree, within the limits.

mod fold;
mod lower;
mod names;
mod optional;

use std::collections::BTreeMap;
use std::sync::Arc;

use cel::common::ast::IdedExpr;
use cel::parser::PrattParser;
use foldhash::HashMap;

use self::fold::Folding;
use self::lower::{DEEPEST_TREE, Lowering};
pub use self::names::{Definition, check_name};
use self::names::{Names, too_deep};
use super::Condition;
use crate::base::diagnostic::{Place, SourceError, TextError};
use crate::base::limits::{CONDITION_BYTES, NESTING, VARIABLE_NESTING};
use crate::base::text::{is_curly_quote, quote};
use crate::base::value::Value;

/// Compiles the conditions of one policy. Equal texts share one condition.
pub struct Compiler<'p> {
    names: Names<'p>,
    compiled: HashMap<String, Arc<Condition>>,
    folding: Folding,
}

impl<'p> Compiler<'p> {
    pub fn new(constants: &'p BTreeMap<String, Arc<Value>>) -> Self {
        Self {
            names: Names::new(constants),
            compiled: HashMap::default(),
            folding: Folding::default(),
        }
    }

    /// Compiles variables, given by name with their text and place, each after those that it reads.
    pub fn define(
        &mut self,
        variables: &BTreeMap<String, (String, Place)>,
    ) -> Result<(), SourceError> {
        if let Some((name, (_, place))) = variables.iter().find(|(name, _)| self.names.has(name)) {
            let message = format!("{} is both a constant and a variable", quote(name));
            return Err(SourceError::new(*place, message, "rename one"));
        }
        self.names.variables.extend(variables.keys().map(|name| (name.clone(), None)));
        // A depth-first search with its own stack, as a long chain could overflow the call stack.
        // `waiting` is the path: the variables that were put back to wait for others.
        let mut pending: Vec<_> = variables.iter().rev().collect();
        let mut waiting: Vec<&str> = Vec::new();
        while let Some(entry @ (name, (text, place))) = pending.pop() {
            if self.names.definition(name).is_some() {
                continue;
            }
            waiting.pop_if(|last| last == name);
            let tree = parse(text).map_err(|error| error.at(*place))?;
            let mut lowering = Lowering::new(text, &self.names, &mut self.folding);
            let source = lowering.condition(&tree);
            let awaited = lowering.awaited;
            if awaited.is_empty() {
                source
                    .and_then(|it| self.names.define(name, it))
                    .map_err(|error| error.at(*place))?;
                continue;
            }
            waiting.push(name);
            if let Some(start) = waiting.iter().position(|it| awaited.iter().any(|name| name == it))
            {
                return Err(cycle(waiting.split_at(start).1).at(*place));
            }
            if waiting.len() > VARIABLE_NESTING {
                return Err(too_deep(name).at(*place));
            }
            pending.push(entry);
            pending.extend(awaited.iter().filter_map(|name| variables.get_key_value(name)));
        }
        Ok(())
    }

    pub fn compile(&mut self, text: &str) -> Result<Arc<Condition>, TextError> {
        if let Some(condition) = self.compiled.get(text) {
            return Ok(Arc::clone(condition));
        }
        let mut lowering = Lowering::new(text, &self.names, &mut self.folding);
        let condition = Arc::new(lowering.condition(&parse(text)?)?);
        optional::refuse(condition.root())?;
        self.compiled.insert(text.to_owned(), Arc::clone(&condition));
        Ok(condition)
    }

    pub fn into_variables(self) -> BTreeMap<String, Definition> {
        self.names.variables.into_iter().filter_map(|(name, it)| Some((name, it?))).collect()
    }
}

fn cycle(path: &[&str]) -> TextError {
    let more = path.get(10).map(|_| &"…");
    let names: Vec<_> =
        path.iter().take(10).chain(more).chain(path.first()).map(|it| quote(it)).collect();
    TextError::new(
        format!("variables read each other in a cycle: {}", names.join(" -> ")),
        "write one of them without the next",
    )
}

fn parse(text: &str) -> Result<IdedExpr, TextError> {
    check_size(text)?;
    let parser =
        PrattParser::new().max_recursion_depth(DEEPEST_TREE as u16).enable_optional_syntax(true);
    parser.parse(text).map_err(|errors| {
        let first = errors.errors.first();
        let message = first.map_or("", |error| &error.msg);
        let (_line, column) = first.map_or((0, 0), |error| error.pos);
        let message = message.trim_start_matches("Syntax error: ");
        TextError::new(
            format!("the condition is not valid CEL, at its column {column}: {message}"),
            syntax_hint(text),
        )
    })
}

fn check_size(text: &str) -> Result<(), TextError> {
    if text.is_empty() {
        return Err(TextError::new("the condition is empty", "write one, or delete the key"));
    }
    if text.len() > CONDITION_BYTES {
        return Err(TextError::new(
            "the condition is longer than the limit of 8 KiB",
            "move long lists into `constants`",
        ));
    }
    if bracket_depth(text) > NESTING {
        return Err(TextError::new(
            format!("the condition is nested past the limit of {NESTING} levels"),
            "flatten it",
        ));
    }
    Ok(())
}

/// The deepest nesting of brackets outside strings and comments.
fn bracket_depth(text: &str) -> usize {
    let mut depth = 0_usize;
    let mut deepest = 0;
    for piece in pieces(text) {
        match piece {
            b"(" | b"[" | b"{" => depth += 1,
            b")" | b"]" | b"}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// Each `//` comment, to the end of its line.
pub fn comments(text: &str) -> Vec<&str> {
    pieces(text)
        .filter(|it| it.starts_with(b"//"))
        .filter_map(|it| str::from_utf8(it).ok())
        .collect()
}

/// The text as whole strings, whole comments and single bytes.
fn pieces(text: &str) -> impl Iterator<Item = &[u8]> {
    let mut rest = text.as_bytes();
    let mut raw = false;
    std::iter::from_fn(move || {
        let (&byte, after) = rest.split_first()?;
        let closing: &[u8] = match rest {
            [b'"', b'"', b'"', ..] => b"\"\"\"",
            [b'\'', b'\'', b'\'', ..] => b"'''",
            [b'"', ..] => b"\"",
            [b'\'', ..] => b"'",
            [b'/', b'/', ..] => b"\n",
            _ => b"",
        };
        let after =
            if closing.is_empty() { after } else { skip_past(rest, closing, raw || byte == b'/') };
        let (piece, _) = rest.split_at(rest.len() - after.len());
        rest = after;
        raw = byte.eq_ignore_ascii_case(&b'r');
        Some(piece)
    })
}

fn skip_past<'a>(opening: &'a [u8], closing: &[u8], raw: bool) -> &'a [u8] {
    let mut rest = opening.get(closing.len()..).unwrap_or_default();
    while !rest.is_empty() && !rest.starts_with(closing) {
        rest = rest.get(if !raw && rest.starts_with(b"\\") { 2 } else { 1 }..).unwrap_or_default();
    }
    rest.get(closing.len()..).unwrap_or_default()
}

fn syntax_hint(text: &str) -> &'static str {
    let has_word =
        |words: &[&str]| text.split_whitespace().any(|word| words.contains(&&*word.to_lowercase()));
    if text.contains(is_curly_quote) {
        "it has curly quotes: use straight ones, \" or '"
    } else if text.contains('\u{a0}') {
        "it has a no-break space: replace it with a plain one"
    } else if text.contains("has(") && text.contains('?') {
        "`has` takes a plain last key, as in `has(subject.?org.status)`; or write `.hasValue()`"
    } else if has_word(&["and", "or", "not"]) {
        "CEL writes `and`, `or` and `not` as `&&`, `||` and `!`"
    } else if has_word(&["=", "===", "<>"]) {
        "compare with `==` and `!=`"
    } else if text.contains('\\') {
        "in a string, double each backslash, or write a raw string as in r\"\\d+\""
    } else if !text.is_ascii() {
        "read a name that is not ASCII with brackets, as in resource[\"größe\"]"
    } else {
        "a condition is one expression, such as `resource.owner == subject.id`"
    }
}
