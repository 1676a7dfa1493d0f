//! The work on literals and constants that is done once, at load: regexes, ranges, times and
//! sets. A literal that could never work is refused here.

use std::sync::Arc;

use foldhash::HashMap;

use super::cidr::{self, Ranges};
use super::datum::Datum;
use super::expr::{Expr, Literal, Operator};
use super::functions::Function;
use super::regex::Matcher;
use super::time;
use crate::base::budget::Budget;
use crate::base::diagnostic::TextError;
use crate::base::text::{quote, suggest};
use crate::base::value::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Entry,
    Regex,
    Ranges,
    Texts,
}

/// What has been made of each literal or constant so far, by how it reads. A constant that a
/// thousand conditions name is prepared once.
#[derive(Default)]
pub struct Prepared(HashMap<(Form, String), Literal>);

/// A list of literals is a literal.
pub fn list(items: Vec<Expr>) -> Expr {
    let small = |item: &Expr| {
        item.value().filter(|value| weight(value) <= 256).map(|value| (**value).clone())
    };
    let values: Option<Vec<Value>> = items.iter().map(small).collect();
    let list = Expr::List(items);
    match values {
        Some(values) => {
            Expr::known(list.to_string(), Literal::Value(Arc::new(Value::List(values))))
        }
        None => list,
    }
}

/// Keeps a list literal from copying large constants.
fn weight(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::List(_) | Value::Map(_) => usize::MAX,
        _ => 0,
    }
}

impl Prepared {
    /// Replaces a literal or constant by what `make` makes of it, and leaves all else alone.
    fn replace(
        &mut self,
        form: Form,
        expr: &mut Expr,
        make: impl FnOnce(&Arc<Value>) -> Result<Literal, TextError>,
    ) -> Result<(), TextError> {
        let Expr::Known(known) = expr else { return Ok(()) };
        let Literal::Value(value) = &known.literal else { return Ok(()) };
        let key = (form, known.shown.clone());
        known.literal = self.0.get(&key).cloned().map_or_else(|| make(value), Ok)?;
        self.0.insert(key, known.literal.clone());
        Ok(())
    }

    /// `operand.key`. A constant that lacks the key is a mistake, unless the condition tests for it.
    pub fn select(
        &mut self,
        operand: Expr,
        key: &str,
        may_be_guarded: bool,
    ) -> Result<Expr, TextError> {
        let constant = operand.value().cloned();
        let select = Expr::Select(Box::new(operand), key.to_owned());
        let Some(Value::Map(map)) = constant.as_deref() else { return Ok(select) };
        let shown = select.to_string();
        match map.get(key) {
            Some(value) => {
                let literal = self.0.entry((Form::Entry, shown.clone()));
                Ok(Expr::known(
                    shown,
                    literal.or_insert_with(|| Literal::Value(Arc::new(value.clone()))).clone(),
                ))
            }
            None if may_be_guarded => Ok(select),
            None => {
                let keys: Vec<_> = map.iter().map(|(key, _)| key).collect();
                Err(TextError::new(
                    format!("unknown name {} in the condition", quote(&shown)),
                    suggest(key, keys),
                ))
            }
        }
    }

    pub fn binary(&mut self, operator: Operator, mut pair: [Expr; 2]) -> Result<Expr, TextError> {
        const LONG_LIST: usize = 8;
        if let Operator::Equal | Operator::NotEqual | Operator::In = operator {
            check_action_case(&pair)?;
        }
        if let (Operator::In, [_, container]) = (operator, &mut pair) {
            self.replace(Form::Texts, container, |value| {
                let texts =
                    value.items().iter().map(|item| item.as_str().map(str::to_owned)).collect();
                Ok(match texts {
                    Some(texts) if value.items().len() >= LONG_LIST => {
                        Literal::Texts(Arc::new(texts))
                    }
                    _ => Literal::Value(Arc::clone(value)),
                })
            })?;
        }
        Ok(Expr::Binary(operator, Box::new(pair)))
    }

    pub fn call(
        &mut self,
        function: Function,
        mut arguments: Vec<Expr>,
    ) -> Result<Expr, TextError> {
        let mut folded = None;
        match (function, arguments.as_mut_slice()) {
            (Function::Contains | Function::StartsWith | Function::EndsWith, pair) => {
                check_action_case(pair)?
            }
            (Function::Matches, [_, pattern]) => {
                self.replace(Form::Regex, pattern, |value| regex(value))?
            }
            (Function::InCidr, [_, list]) => {
                self.replace(Form::Ranges, list, |value| ranges(value))?
            }
            (Function::Get(_), [_, Expr::Known(known)]) => {
                let zone = if let Literal::Value(name) = &known.literal {
                    name.as_str().and_then(time::zone)
                } else {
                    None
                };
                known.literal = Literal::Zone(zone.ok_or_else(|| {
                    TextError::new(
                        format!("{} is not a time zone", quote(&known.shown)),
                        "write one such as \"Europe/Paris\" or \"+05:30\"",
                    )
                })?);
            }
            (Function::Timestamp | Function::Duration, [argument]) => {
                folded = argument.value().map(|value| fold_time(function, value)).transpose()?;
            }
            _ => {}
        }
        let call = Expr::Call(function, arguments);
        Ok(match folded {
            Some(literal) => Expr::known(call.to_string(), literal),
            None => call,
        })
    }
}

fn fold_time(function: Function, value: &Value) -> Result<Literal, TextError> {
    let datum = Datum::read(value);
    let (literal, what, hint) = if function == Function::Timestamp {
        let time = datum.and_then(|datum| time::timestamp(&datum));
        (time.map(Literal::Time), "timestamp", "write one such as \"2031-03-01T12:30:00Z\"")
    } else {
        let span = datum.and_then(|datum| time::duration(&datum, &mut Budget::default()));
        (
            span.map(Literal::Duration),
            "duration",
            "the units are h, m, s, ms, us and ns, as in \"1h30m\"",
        )
    };
    literal
        .map_err(|_| TextError::new(format!("{} is not a {what}", quote(&value.to_string())), hint))
}

fn regex(value: &Value) -> Result<Literal, TextError> {
    let matcher =
        value.as_str().ok_or_else(|| "it is not a string".to_owned()).and_then(Matcher::new);
    matcher.map(|matcher| Literal::Regex(Arc::new(matcher))).map_err(|why| {
        let message = format!("{} is not a valid regex: {why}", quote(&value.to_string()));
        TextError::new(message, "the syntax is RE2's, without look-around or back-references")
    })
}

fn ranges(value: &Value) -> Result<Literal, TextError> {
    let range = |item: &Value| {
        item.as_str().and_then(cidr::range).ok_or_else(|| {
            let hint = "write one such as 10.0.0.0/8 or 2001:db8::/32, and several as a list";
            TextError::new(format!("{} is not an IP range", quote(&item.to_string())), hint)
        })
    };
    Ok(Literal::Ranges(Arc::new(Ranges::new(
        value.items().iter().map(range).collect::<Result<_, _>>()?,
    ))))
}

fn check_action_case(pair: &[Expr]) -> Result<(), TextError> {
    let ([Expr::Action, other] | [other, Expr::Action]) = pair else { return Ok(()) };
    let mut texts = Vec::new();
    match (other, other.value().map(|value| &**value)) {
        (Expr::List(items), _) => {
            texts.extend(items.iter().filter_map(|item| item.value()?.as_str()))
        }
        (_, Some(Value::Map(map))) => texts.extend(map.iter().map(|(key, _)| key)),
        (_, value) => {
            texts.extend(value.into_iter().flat_map(Value::items).filter_map(Value::as_str))
        }
    }
    match texts.into_iter().find(|text| text.bytes().any(|byte| byte.is_ascii_uppercase())) {
        None => Ok(()),
        Some(text) => Err(TextError::new(
            format!("`action` is in lower case, so it never equals {}", quote(text)),
            format!("write {}", quote(&text.to_ascii_lowercase())),
        )),
    }
}
