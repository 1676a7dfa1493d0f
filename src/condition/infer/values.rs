//! Whether a value that is written in a condition can meet what is known of the other operand.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::fault::FaultKind;
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::expr::Operator;
use crate::condition::function::Function;
use crate::condition::types::{StaticType, TextForm};
use crate::condition::{cidr, regex};

/// The message says what is wrong with the value, and follows the name of the other operand.
pub type Found = Option<(FaultKind, TextError)>;

fn pointless(message: String, hint: impl Into<String>) -> Found {
    Some((FaultKind::Pointless, TextError::new(message, hint)))
}

/// For `==`, `!=` and an item of `in`.
pub fn never_equal(kind: &StaticType, value: &Value) -> Found {
    match (kind, value) {
        (_, Value::String(text)) => placeholder(text).or_else(|| never_holds(kind, text, None)),
        (StaticType::Between(..), Value::Number(number)) => {
            out_of_range(kind, Operator::Equal, *number)
        }
        _ => None,
    }
}

/// Text that was meant to stand for another value.
fn placeholder(text: &str) -> Found {
    let inner = text.strip_prefix("${").and_then(|it| it.strip_suffix('}'));
    let (root, key) = inner.unwrap_or(text).split_once('.').unwrap_or_default();
    let is_attribute = (root, key) == ("subject", "id");
    let message =
        || format!("is compared with the text {}, which stands for nothing else", quote(text));
    if is_attribute {
        pointless(message(), format!("leave the quotes out: `{root}.{key}`"))
    } else {
        inner.and_then(|_| {
            pointless(
                message(),
                "Veto expands no `${…}`: write the value, or an attribute without quotes",
            )
        })
    }
}

/// For `==` if `function` is `None`, and otherwise for `contains`, `startsWith` or `endsWith`.
pub fn never_holds(kind: &StaticType, text: &str, function: Option<Function>) -> Found {
    let StaticType::Text(form) = kind else { return None };
    let (is_whole, shown) = (function.is_none(), quote(text));
    let is_start = is_whole || function == Some(Function::StartsWith);
    let write = |mended: &str| format!("write {}", quote(mended));
    let no_wildcard = || {
        pointless(
            format!("is compared with {shown}, and in a condition `*` is no wildcard"),
            "use `startsWith`, `endsWith`, `matches` or `inCidr`, without the `*`",
        )
    };
    let recased = match form {
        TextForm::Lower | TextForm::Host | TextForm::Scheme => {
            Some(("lower", text.to_ascii_lowercase()))
        }
        TextForm::Upper => Some(("upper", text.to_ascii_uppercase())),
        _ => None,
    };
    if let Some((case, mended)) = recased.filter(|(_, mended)| mended != text) {
        let error = TextError::new(format!("is in {case} case, unlike {shown}"), write(&mended));
        return Some((FaultKind::Capitals, error));
    }
    match form {
        TextForm::Host | TextForm::Path | TextForm::Address | TextForm::Role
            if text.contains('*') && text != "*" =>
        {
            no_wildcard()
        }
        TextForm::Host
            if text.contains('/') || (text.contains(':') && !text.contains(['[', ']'])) =>
        {
            let bare = text.rsplit("://").next().and_then(|it| it.split(['/', ':']).next());
            pointless(
                format!("has no scheme, port or path, unlike {shown}"),
                write(bare.unwrap_or_default()),
            )
        }
        TextForm::Host if is_whole => {
            let mended = host::normalise(text).filter(|it| it != text)?;
            pointless(format!("is never spelled {shown}"), write(&mended))
        }
        TextForm::Id if is_whole && text.is_empty() => pointless(
            "is absent if it is empty, so comparing it with \"\" fails".to_owned(),
            "test for it with `has`",
        ),
        TextForm::Id
            if is_whole && text.len() > 1 && (text.starts_with('*') || text.ends_with('*')) =>
        {
            no_wildcard()
        }
        TextForm::Id if is_start && host::is_istio_principal(text) => pointless(
            format!("has `spiffe://` first if it is a peer's, unlike {shown}"),
            write(&format!("spiffe://{text}")),
        ),
        TextForm::Scheme if text.contains(':') => {
            pointless(format!("is never {shown}"), "write `https` or `http`")
        }
        TextForm::Address if is_whole && !text.is_empty() => match cidr::address(text) {
            None => pointless(
                format!("is one address, so it is never {shown}"),
                format!("for a range, write `inCidr(environment.ip, {text:?})`"),
            ),
            Some(address) if address.to_string() != text => {
                pointless(format!("is never spelled {shown}"), write(&address.to_string()))
            }
            Some(_) => None,
        },
        TextForm::Path if is_start && !text.is_empty() && !text.starts_with('/') => pointless(
            format!("is a path, which starts with `/`, unlike {shown}"),
            write(&format!("/{text}")),
        ),
        TextForm::Path if text.contains('?') && text.contains('=') => {
            pointless(format!("has no query, unlike {shown}"), "read `environment.query`")
        }
        TextForm::Role if is_start => {
            let bare = text.strip_prefix("role:")?;
            pointless(format!("holds bare names, unlike {shown}"), write(bare))
        }
        _ => None,
    }
}

/// For `operand OPERATOR number`, where that can never be true.
pub fn out_of_range(kind: &StaticType, operator: Operator, number: f64) -> Found {
    let StaticType::Between(least, most) = *kind else { return None };
    let (low, high) = (f64::from(least), f64::from(most));
    let can_hold = match operator {
        Operator::Less => low < number,
        Operator::LessOrEqual => low <= number,
        Operator::Greater => high > number,
        Operator::GreaterOrEqual => high >= number,
        _ => (low..=high).contains(&number),
    };
    let message = format!(
        "runs from {least} to {most}, so its comparison with {number} always has one result"
    );
    if can_hold { None } else { pointless(message, "compare with a number in that range") }
}

/// For `matches`.
pub fn never_matches(kind: &StaticType, pattern: &str) -> Found {
    if regex::is_ambiguous(pattern) {
        let message = format!(
            "is matched with {} as RE2 reads it: a class has no set operations and holds no other class, and a count has no spaces",
            quote(pattern)
        );
        let hint = r"put `\` before each `&`, `~`, `[` or `{` that is meant as itself, spell out any other set, and write a count as `{1,2}`";
        return Some((FaultKind::Regex, TextError::new(message, hint)));
    }
    let is_lower =
        matches!(kind, StaticType::Text(TextForm::Lower | TextForm::Host | TextForm::Scheme));
    let tree = is_lower.then(|| regex::parse(pattern))??;
    let message = format!("is in lower case, and the regex {} needs a capital", quote(pattern));
    let hint = format!("write {}", quote(&format!("(?i){pattern}")));
    needs_capital(&tree).then(|| (FaultKind::Capitals, TextError::new(message, hint)))
}

fn needs_capital(tree: &Hir) -> bool {
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.iter().any(u8::is_ascii_uppercase),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().all(|it| it.start().is_ascii_uppercase() && it.end().is_ascii_uppercase())
        }
        HirKind::Repetition(repeat) => repeat.min > 0 && needs_capital(&repeat.sub),
        HirKind::Alternation(choices) => choices.iter().all(needs_capital),
        kind => kind.subs().iter().any(needs_capital),
    }
}
