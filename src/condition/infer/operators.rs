//! Whether the operands of an operator or a function can agree.

use super::comparison::{Test, shown};
use super::fault::FaultKind;
use super::{Inference, signatures};
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::error::Type;
use crate::condition::expr::{Attribute, Expr, Operator};
use crate::condition::function::Function;
use crate::condition::regex;
use crate::condition::types::StaticType;

impl<'e> Inference<'e> {
    fn mismatch(&mut self, [left, right]: [(&Expr, &StaticType); 2], right_is: &str) -> StaticType {
        let has = |kind| [left.1, right.1].iter().any(|it| it.kind() == Some(kind));
        let hint = if has(Type::Timestamp) || has(Type::Duration) {
            "convert the other with `timestamp(…)` or `duration(…)`"
        } else if [left.1, right.1].iter().any(|it| matches!(it, StaticType::Between(..))) {
            "write a number, without quotes; weekdays run from 0 for Sunday to 6"
        } else if has(Type::List) {
            "to look for an item, write `item in list`"
        } else if has(Type::Boolean) {
            "a boolean is `true` or `false`, without quotes; YAML reads `yes` and `no` as text"
        } else {
            "quote a number that is meant as text, or convert one side with `int(…)` or `string(…)`"
        };
        let message = format!(
            "{} is {} and {} {right_is} {}, so the operator fails",
            shown(left.0),
            left.1,
            shown(right.0),
            right.1
        );
        self.report(FaultKind::Mismatch, message, hint)
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &'e [Expr; 2],
    ) -> StaticType {
        let (a, b) = (self.infer(left), self.infer(right));
        let operands = [(left, &a), (right, &b)];
        if !operator.is_comparison() {
            return signatures::arithmetic(operator, &a, &b)
                .unwrap_or_else(|| self.mismatch(operands, "is"));
        }
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let is_unordered = |kind: &StaticType| matches!(kind.kind(), Some(Type::List | Type::Map));
        if !a.may_equal(&b) || (!is_equality && (is_unordered(&a) || is_unordered(&b))) {
            self.mismatch(operands, "is");
        }
        let test = |operator| if is_equality { Test::Equal } else { Test::Order(operator) };
        if left.value().is_none() {
            self.compare(left, &a, test(operator), right);
        }
        if right.value().is_none() {
            self.compare(right, &b, test(operator.mirrored()), left);
        }
        StaticType::BOOLEAN
    }

    pub(super) fn membership(&mut self, [item, container]: &'e [Expr; 2]) -> StaticType {
        let kind = self.infer(item);
        let all = self.expect(container, &[Type::List, Type::Map], |_| {
            "write a list in [ ], or for words in one string use `.split(\" \")` or `.contains(…)`".to_owned()
        });
        match (container.inlined(), item.written_value()) {
            (Expr::Attribute(map), Some(Value::String(key))) if all.kind() == Some(Type::Map) => {
                self.attribute(&Attribute {
                    root: map.root,
                    keys: [&map.keys[..], std::slice::from_ref(key)].concat(),
                });
            }
            (_, Some(_)) if kind.may_equal(&all.items()) => {
                self.compare(container, &all.items(), Test::Holds, item)
            }
            _ => {
                if self.can_be_among((item, &kind), (container, &all)) {
                    self.compare_each(item, &kind, Test::Equal, container);
                    self.compare(container, &all.items(), Test::Holds, item);
                }
            }
        }
        StaticType::BOOLEAN
    }

    /// Checks that a value of `item` can be one of the items of `list`.
    fn can_be_among(
        &mut self,
        item: (&Expr, &StaticType),
        (list, all): (&Expr, &StaticType),
    ) -> bool {
        let items = all.items();
        let can_be = item.1.may_equal(&items);
        if !can_be {
            self.mismatch([item, (list, &items)], "holds");
        }
        can_be
    }

    pub(super) fn call(&mut self, function: Function, arguments: &'e [Expr]) -> StaticType {
        let hint = |found: &StaticType| match (function, found.kind(), arguments) {
            (Function::Contains, Some(Type::List | Type::Map), [list, item]) => {
                format!("write {}", quote(&format!("{item} in {list}")))
            }
            (Function::Get(_), ..) => "put `timestamp(…)` around it".to_owned(),
            _ => format!("write it as in `{}`", function.signature().map_or("", |it| it.example)),
        };
        let kinds = arguments
            .iter()
            .enumerate()
            .map(|(at, it)| self.expect(it, signatures::argument(function, at), hint));
        let kinds: Vec<_> = kinds.collect();
        if let ([first, second], [a, b]) = (arguments, kinds.as_slice()) {
            match function {
                Function::Matches => {
                    self.check_regex(first, second);
                    self.compare(first, a, Test::Call(function), second);
                }
                Function::Contains | Function::StartsWith | Function::EndsWith => {
                    self.compare(first, a, Test::Call(function), second);
                    // Each known part of `"." + domain` has to be in the text.
                    if let Expr::Binary(Operator::Add, parts) = second.inlined() {
                        for part in parts.iter().filter(|_| matches!(a, StaticType::Text(_))) {
                            self.compare(first, a, Test::Part, part);
                        }
                    }
                }
                Function::InCidr => self.compare_each(first, a, Test::Call(function), second),
                Function::SetsContains | Function::SetsIntersects
                    if self.can_be_among((first, &a.items()), (second, b)) =>
                {
                    self.compare_each(first, &a.items(), Test::Holds, second);
                    self.compare_each(second, &b.items(), Test::Holds, first);
                }
                _ => {}
            }
        }
        signatures::result(function, &kinds)
    }

    fn check_regex(&mut self, text: &Expr, pattern: &Expr) {
        let Some(pattern) = pattern.written_value().and_then(Value::as_str) else { return };
        if regex::is_ambiguous(pattern) {
            let message = format!(
                "{} is matched with {} as RE2 reads it: a class has no set operations and holds \
                no other class, and a count has no spaces",
                shown(text),
                quote(pattern)
            );
            let hint = "put `\\` before each `&`, `~`, `[` or `{` that is meant as itself, spell \
                out any other set, and write a count as `{1,2}`";
            self.report(FaultKind::Regex, message, hint);
        }
    }
}
