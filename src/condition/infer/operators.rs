//! Whether the operands of an operator or a function can agree.

use super::fault::FaultKind;
use super::{Inference, shown, signatures, values};
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::bound::Bound;
use crate::condition::error::Type;
use crate::condition::expr::{Attribute, Expr, Operator};
use crate::condition::function::Function;
use crate::condition::types::StaticType;

/// With more terms than this, a `&&` or `||` is not searched for two that contradict each other.
const MAX_PAIRED_TERMS: usize = 32;

impl<'e> Inference<'e> {
    pub(super) fn logic(&mut self, terms: &'e [Expr], is_and: bool) -> StaticType {
        terms.iter().for_each(|term| drop(self.test(term)));
        // `a || b` is always true where `!a && !b` is never true.
        let bounds = terms.iter().take(MAX_PAIRED_TERMS).filter_map(|term| {
            Bound::of(term).map(|bound| (term, if is_and { bound } else { bound.negated() }))
        });
        let bounds: Vec<_> = bounds.collect();
        let clash = bounds.iter().enumerate().find_map(|(at, (first, a))| {
            let (second, _) = bounds
                .iter()
                .skip(at + 1)
                .find(|(_, b)| a.implies(b.negated()) && !a.is_switch_with(*b))?;
            Some((shown(first), shown(second)))
        });
        if let Some((first, second)) = clash {
            let (result, other) = if is_and { ("true", "||") } else { ("false", "&&") };
            let message = format!("{first} and {second} are never both {result}");
            self.report(
                FaultKind::Pointless,
                message,
                format!("join them with `{other}`, in brackets"),
            );
        }
        StaticType::BOOLEAN
    }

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
        } else if matches!(left, Expr::Attribute(_)) && left == right {
            self.report(
                FaultKind::Pointless,
                format!("{} is compared with itself", shown(left)),
                "name the other attribute on one side",
            );
        }
        for ((operand, kind), other, operator) in
            [((left, &a), right, operator), ((right, &b), left, operator.mirrored())]
        {
            let found = match other.written_value().filter(|_| operand.value().is_none()) {
                Some(value) if is_equality => values::never_equal(kind, value),
                Some(Value::Number(number)) if matches!(other, Expr::Literal(_)) => {
                    values::out_of_range(kind, operator, *number)
                }
                _ => None,
            };
            self.report_on(operand, found);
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
            (_, Some(value)) if kind.may_equal(&all.items()) => {
                self.report_on(container, values::never_equal(&all.items(), value))
            }
            _ => self.among((item, &kind), (container, &all)),
        }
        StaticType::BOOLEAN
    }

    /// Checks that a value of `item` can be one of the items of `list`.
    fn among(&mut self, item: (&Expr, &StaticType), (list, all): (&'e Expr, &StaticType)) {
        let items = all.items();
        if !item.1.may_equal(&items) {
            self.mismatch([item, (list, &items)], "holds");
        } else if let Some(odd) = items
            .choices()
            .iter()
            .find(|it| !item.1.may_equal(it))
            .filter(|_| list.written_value().is_some())
        {
            let message = format!(
                "{} holds {odd} too, and comparing {} with it fails",
                shown(list),
                shown(item.0)
            );
            self.report(
                FaultKind::Pointless,
                message,
                "give every item one type: quote those that are meant as text",
            );
        } else if let Some(value @ Value::List(written)) = list.written_value() {
            let known = self.unequal_items.entry(value).or_default();
            let found =
                known.iter().find(|(kind, _)| kind == item.1).map(|(_, found)| found.clone());
            let found = found.unwrap_or_else(|| {
                let found = written.iter().find_map(|it| values::never_equal(item.1, it));
                known.push((item.1.clone(), found.clone()));
                found
            });
            self.report_on(item.0, found);
        }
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
            match (function, second.written_value().and_then(Value::as_str)) {
                (Function::Matches, Some(regex)) => {
                    self.report_on(first, values::never_matches(a, regex))
                }
                (Function::Contains | Function::StartsWith | Function::EndsWith, Some(text)) => {
                    self.report_on(first, values::never_holds(a, text, Some(function)))
                }
                (Function::SetsContains | Function::SetsIntersects, _) => {
                    self.among((first, &a.items()), (second, b))
                }

                _ => {}
            }
        }
        // Loading folds every other call on a known value.
        if let (Function::Timestamp | Function::Duration, [known]) = (function, arguments)
            && known.value().is_some()
        {
            let hint =
                "timestamps run from the year 1 to 9999, and a duration is at most 292 years";
            self.report(
                FaultKind::Pointless,
                format!("{} is out of range, so the term fails", shown(known)),
                hint,
            );
        }
        signatures::result(function, &kinds)
    }
}
