//! Constant folding: work on literals and constants that is done once, at load. Regexes are
//! compiled, IP ranges and times are parsed, and long lists become sets. A literal that could never
//! work, such as an invalid regex, is refused here.

use std::sync::Arc;

use foldhash::HashMap;

use crate::base::budget::Budget;
use crate::base::diagnostic::TextError;
use crate::base::text::{has_capitals, quote, suggest};
use crate::base::value::Value;
use crate::condition::cidr::{self, Ranges};
use crate::condition::eval::time;
use crate::condition::eval::value::ValueRef;
use crate::condition::expr::{Expr, Operator, Precomputed};
use crate::condition::function::Function;
use crate::condition::regex::{Matcher, RegexPool};

/// What an expression is folded into.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FoldKind {
    Entry,
    Regex,
    Ranges,
    StringSet,
}

/// The expressions folded so far. A regex that a thousand conditions name is compiled once.
#[derive(Default)]
pub struct Folding {
    folded: HashMap<(FoldKind, Expr), Expr>,
    pool: RegexPool,
}

/// Builds a list expression. If every item is a small value that is known at load, the list is
/// folded into one value.
pub fn list(items: Vec<Expr>) -> Expr {
    let small = |item: &Expr| {
        item.value().filter(|value| copy_cost(value) <= 256).map(|value| (**value).clone())
    };
    let values: Option<Vec<Value>> = items.iter().map(small).collect();
    let list = Expr::List(items);
    match values {
        Some(values) => Expr::folded(list, Precomputed::Value(Arc::new(Value::List(values)))),
        None => list,
    }
}

/// A rough cost of copying the value. A list with a costly item is not folded, because folding
/// copies each item.
fn copy_cost(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::List(_) | Value::Map(_) => usize::MAX,
        _ => 0,
    }
}

impl Folding {
    /// Folds `expr` in place if its value is known at load, and leaves it alone otherwise.
    fn fold(
        &mut self,
        form: FoldKind,
        expr: &mut Expr,
        compute: impl FnOnce(&Arc<Value>) -> Result<Precomputed, TextError>,
    ) -> Result<(), TextError> {
        if let Some(value) = expr.value().cloned() {
            *expr = self.fold_once(form, expr.clone(), || compute(&value))?;
        }
        Ok(())
    }

    fn fold_once(
        &mut self,
        form: FoldKind,
        source: Expr,
        compute: impl FnOnce() -> Result<Precomputed, TextError>,
    ) -> Result<Expr, TextError> {
        let key = (form, source);
        if let Some(folded) = self.folded.get(&key) {
            return Ok(folded.clone());
        }
        let (_, source) = &key;
        let folded = Expr::folded(source.clone(), compute()?);
        self.folded.insert(key, folded.clone());
        Ok(folded)
    }

    /// Builds `operand.key`, and folds it if `operand` is a constant map. If that map lacks the
    /// key, this is an error unless `may_be_guarded` says that the condition may test for the key
    /// first.
    pub fn select(
        &mut self,
        operand: Expr,
        key: &str,
        may_be_guarded: bool,
    ) -> Result<Expr, TextError> {
        let constant = operand.value().cloned();
        let select = Expr::Select(Box::new(operand), key.to_owned());
        let Some(Value::Map(map)) = constant.as_deref() else { return Ok(select) };
        match map.get(key) {
            Some(value) => self.fold_once(FoldKind::Entry, select, || {
                Ok(Precomputed::Value(Arc::new(value.clone())))
            }),
            None if may_be_guarded => Ok(select),
            None => {
                let keys: Vec<_> = map.iter().map(|(key, _)| key).collect();
                Err(TextError::new(
                    format!("unknown name {} in the condition", quote(&select.to_string())),
                    suggest(key, keys),
                ))
            }
        }
    }

    pub fn binary(&mut self, operator: Operator, mut pair: [Expr; 2]) -> Result<Expr, TextError> {
        if let Operator::Equal | Operator::NotEqual | Operator::In = operator {
            check_action_case(&pair)?;
        }
        if let (Operator::In, [_, container]) = (operator, &mut pair) {
            self.fold_long_list(container)?;
        }
        Ok(Expr::Binary(operator, Box::new(pair)))
    }

    fn fold_long_list(&mut self, list: &mut Expr) -> Result<(), TextError> {
        if is_long_list(list) {
            self.fold(FoldKind::StringSet, list, |value| Ok(texts(value)))
        } else {
            Ok(())
        }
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
                let mut pool = std::mem::take(&mut self.pool);
                let folded = self.fold(FoldKind::Regex, pattern, |value| regex(value, &mut pool));
                self.pool = pool;
                folded?
            }
            (Function::SetsIntersects, [_, set]) if is_long_list(set) => {
                self.fold_long_list(set)?
            }
            (Function::SetsContains | Function::SetsIntersects, [set, _]) => {
                self.fold_long_list(set)?
            }
            (Function::Get(_), [_, name @ Expr::Variable(_)]) if name.value().is_some() => {
                *name = Expr::folded(name.clone(), zone(name)?);
            }
            (Function::InCidr, [_, list]) => {
                self.fold(FoldKind::Ranges, list, |value| ranges(value))?
            }
            (
                Function::Get(_),
                [
                    _,
                    name @ (Expr::Literal(_)
                    | Expr::Bytes(_)
                    | Expr::Constant(..)
                    | Expr::Folded(_)),
                ],
            ) => {
                *name = Expr::folded(name.clone(), zone(name)?);
            }
            (Function::Timestamp | Function::Duration, [argument]) => {
                folded =
                    argument.value().map(|value| fold_time(function, value)).transpose()?.flatten();
            }
            _ => {}
        }
        let call = Expr::Call(function, arguments);
        Ok(match folded {
            Some(result) => Expr::folded(call, result),
            None => call,
        })
    }
}

fn is_long_list(expr: &Expr) -> bool {
    expr.value().is_some_and(|value| value.items().len() >= 8)
}

/// A set, if every item is a string. Any other list stays a list, so that `in` still reports an
/// error when it compares values of different types.
fn texts(list: &Arc<Value>) -> Precomputed {
    let texts =
        list.items().iter().map(|item| item.as_str().map(str::to_owned)).collect::<Option<_>>();
    texts.map_or_else(|| Precomputed::Value(Arc::clone(list)), Precomputed::StringSet)
}

fn zone(name: &Expr) -> Result<Precomputed, TextError> {
    let zone = name.value().and_then(|name| name.as_str()).and_then(time::zone);
    zone.map(Precomputed::Zone).ok_or_else(|| {
        TextError::new(
            format!("{} is not a time zone", quote(&name.to_string())),
            "write one such as \"Europe/Paris\" or \"+05:30\"",
        )
    })
}

/// `None` for a value outside CEL's range. Version 1 of the format lets it load, so it fails only
/// when it is evaluated.
fn fold_time(function: Function, value: &Value) -> Result<Option<Precomputed>, TextError> {
    let read = ValueRef::read(value);
    let (result, what, hint) = if function == Function::Timestamp {
        let time = read.and_then(|value| time::timestamp(&value));
        (time.map(Precomputed::Time), "timestamp", "write one such as \"2031-03-01T12:30:00Z\"")
    } else {
        let span = read.and_then(|value| time::duration(&value, &mut Budget::default()));
        (
            span.map(Precomputed::Duration),
            "duration",
            "the units are h, m, s, ms, us and ns, as in \"1h30m\"",
        )
    };
    match result {
        Ok(folded) => Ok(Some(folded)),
        Err(error) if error == time::OUT_OF_RANGE => Ok(None),
        Err(_) => {
            Err(TextError::new(format!("{} is not a {what}", quote(&value.to_string())), hint))
        }
    }
}

fn regex(value: &Value, pool: &mut RegexPool) -> Result<Precomputed, TextError> {
    let invalid = |why: &str| {
        let message = format!("{} is not a valid regex: {why}", quote(&value.to_string()));
        TextError::new(message, "the syntax is RE2's, without look-around or back-references")
    };
    let pattern = value.as_str().ok_or_else(|| invalid("it is not a string"))?;
    let matcher = Matcher::new(pattern, pool).map_err(|error| invalid(&error.to_string()))?;
    Ok(Precomputed::Regex(matcher))
}

fn ranges(value: &Value) -> Result<Precomputed, TextError> {
    let range = |item: &Value| {
        item.as_str().and_then(cidr::range).ok_or_else(|| {
            let hint = "write one such as 10.0.0.0/8 or 2001:db8::/32, and several as a list";
            TextError::new(format!("{} is not an IP range", quote(&item.to_string())), hint)
        })
    };
    let ranges = value.items().iter().map(range).collect::<Result<_, _>>()?;
    Ok(Precomputed::Ranges(Ranges::new(ranges)))
}

fn check_action_case(pair: &[Expr]) -> Result<(), TextError> {
    let [left, right] = pair else { return Ok(()) };
    let ([Expr::Action, other] | [other, Expr::Action]) = [left.inlined(), right.inlined()] else {
        return Ok(());
    };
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
    match texts.into_iter().find(|text| has_capitals(text)) {
        None => Ok(()),
        Some(text) => Err(TextError::new(
            format!("`action` is in lower case, so it never equals {}", quote(text)),
            format!("write {}", quote(&text.to_ascii_lowercase())),
        )),
    }
}
