//! The words and operators of CEL, which the compiler reads and the printer writes.

use cel::common::ast::operators as parsed;

use super::expr::Operator;

pub const BUILT_IN_NAMES: [&str; 7] =
    ["subject", "resource", "action", "tenant", "params", "environment", "now"];

pub const RESERVED_WORDS: [&str; 21] = [
    "true",
    "false",
    "null",
    "in",
    "as",
    "break",
    "const",
    "continue",
    "else",
    "for",
    "function",
    "if",
    "import",
    "let",
    "loop",
    "package",
    "namespace",
    "return",
    "var",
    "void",
    "while",
];

pub struct Spelling {
    pub operator: Operator,
    /// The parser's name for it.
    pub parsed: &'static str,
    pub typed: &'static str,
    /// Higher binds more tightly.
    pub precedence: u8,
}

const fn spelling(
    operator: Operator,
    parsed: &'static str,
    typed: &'static str,
    precedence: u8,
) -> Spelling {
    Spelling { operator, parsed, typed, precedence }
}

pub static OPERATORS: [Spelling; 12] = [
    spelling(Operator::Equal, parsed::EQUALS, "==", 3),
    spelling(Operator::NotEqual, parsed::NOT_EQUALS, "!=", 3),
    spelling(Operator::Less, parsed::LESS, "<", 3),
    spelling(Operator::LessOrEqual, parsed::LESS_EQUALS, "<=", 3),
    spelling(Operator::Greater, parsed::GREATER, ">", 3),
    spelling(Operator::GreaterOrEqual, parsed::GREATER_EQUALS, ">=", 3),
    spelling(Operator::In, parsed::IN, "in", 3),
    spelling(Operator::Add, parsed::ADD, "+", 4),
    spelling(Operator::Subtract, parsed::SUBSTRACT, "-", 4),
    spelling(Operator::Multiply, parsed::MULTIPLY, "*", 5),
    spelling(Operator::Divide, parsed::DIVIDE, "/", 5),
    spelling(Operator::Remainder, parsed::MODULO, "%", 5),
];

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED_WORDS.contains(&name)
}
