//! Compiling: a condition's text to its tree, within the limits.

mod fold;
mod lower;

use std::collections::BTreeMap;
use std::sync::Arc;

use cel::parser::PrattParser;
use foldhash::HashMap;

use self::fold::Folding;
use self::lower::{DEEPEST_TREE, Lowering};
use super::Condition;
use super::syntax::{BUILT_IN_NAMES, RESERVED_WORDS, is_identifier};
use crate::base::diagnostic::TextError;
use crate::base::limits::{CONDITION_BYTES, NESTING};
use crate::base::text::{is_curly_quote, quote};
use crate::base::value::Value;

pub fn check_constant_name(name: &str) -> Result<(), TextError> {
    let refuse =
        |hint| Err(TextError::new(format!("a constant cannot be named {}", quote(name)), hint));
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

/// Compiles the conditions of one policy. Equal texts share one condition.
pub struct Compiler<'p> {
    constants: &'p BTreeMap<String, Arc<Value>>,
    compiled: HashMap<String, Arc<Condition>>,
    folding: Folding,
}

impl<'p> Compiler<'p> {
    pub fn new(constants: &'p BTreeMap<String, Arc<Value>>) -> Self {
        Self { constants, compiled: HashMap::default(), folding: Folding::default() }
    }

    pub fn compile(&mut self, text: &str) -> Result<Arc<Condition>, TextError> {
        if let Some(condition) = self.compiled.get(text) {
            return Ok(Arc::clone(condition));
        }
        check_size(text)?;
        let parser = PrattParser::new().max_recursion_depth(DEEPEST_TREE as u16);
        let tree = parser.parse(text).map_err(|errors| {
            let first = errors.errors.first();
            let (message, column) =
                first.map_or(("", 0), |error| (error.msg.as_str(), error.pos.1));
            let message = message.trim_start_matches("Syntax error: ");
            TextError::new(
                format!("the condition is not valid CEL, at its column {column}: {message}"),
                syntax_hint(text),
            )
        })?;
        let condition =
            Arc::new(Lowering::new(text, self.constants, &mut self.folding).condition(&tree)?);
        self.compiled.insert(text.to_owned(), Arc::clone(&condition));
        Ok(condition)
    }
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
    let (mut depth, mut deepest, mut raw) = (0_usize, 0, false);
    let mut rest = text.as_bytes();
    while let Some((&byte, after)) = rest.split_first() {
        let closing: &[u8] = match rest {
            [b'"', b'"', b'"', ..] => b"\"\"\"",
            [b'\'', b'\'', b'\'', ..] => b"'''",
            [b'"', ..] => b"\"",
            [b'\'', ..] => b"'",
            [b'/', b'/', ..] => b"\n",
            _ => b"",
        };
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
        rest =
            if closing.is_empty() { after } else { skip_past(rest, closing, raw || byte == b'/') };
        raw = byte.eq_ignore_ascii_case(&b'r');
    }
    deepest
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
