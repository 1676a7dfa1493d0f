//! Comparisons and arithmetic with an operand from the row. Different types fail.

use std::cmp::Ordering;

use smallvec::smallvec;

use super::Partial;
use super::term::{Cases, Term, known, of_truth, to_truth};
use crate::condition::error::Type;
use crate::condition::eval::operators::apply;
use crate::condition::eval::value::ValueRef;
use crate::condition::expr::{Expr, Operator};
use crate::condition::instant::Instant;
use crate::plan::filter::{Field, Filter, Operand, Test};
use crate::plan::request::ColumnType;
use crate::plan::simplify::all;
use crate::plan::truth::Truth;

impl<'a> Partial<'a, '_> {
    pub(super) fn binary(
        &mut self,
        expr: &'a Expr,
        operator: Operator,
        left: &Term<'a>,
        right: &Term<'a>,
    ) -> Cases<'a> {
        match (left, operator, right) {
            (Term::Known(left), _, Term::Known(right)) => {
                known(apply(operator, left, right, self.budget))
            }
            (_, Operator::In, _) => of_truth(self.contains(expr, right, left)),
            _ if operator.is_comparison() => of_truth(self.compare(expr, operator, left, right)),
            _ => self.arithmetic(expr, operator, left, right),
        }
    }

    /// For any comparison but `in`.
    pub(super) fn compare(
        &mut self,
        expr: &'a Expr,
        operator: Operator,
        left: &Term<'a>,
        right: &Term<'a>,
    ) -> Truth {
        let dialect = self.row.columns.dialect;
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        match (left, right) {
            (Term::Known(left), Term::Known(right)) => {
                to_truth(&known(apply(operator, left, right, self.budget)))
            }
            _ if left.kind() != right.kind() => self.mismatched(expr, left.kind(), right.kind()),
            _ if !is_equality && matches!(left.kind(), Some(Type::List | Type::Map)) => {
                Truth::FAILS
            }
            (Term::Known(_), _) => self.compare(expr, operator.mirrored(), right, left),
            (Term::Time(field, shift), Term::Known(ValueRef::Time(time))) => {
                dialect.compare_time(*field, operator, time.nanos() - shift)
            }
            (Term::Time(a, shift), Term::Time(b, other)) if shift == other && a.kind == b.kind => {
                compare_times(*a, operator, *b)
            }
            (Term::Time(a, shift), Term::Time(b, other)) => {
                Test::Apart([*a, *b], operator, other - shift).into()
            }
            (Term::Between(fields, shift), Term::Known(ValueRef::Duration(span))) => {
                Test::Apart(*fields, operator, span.as_nanos() - shift).into()
            }
            (Term::Span { field, known, is_reversed }, Term::Known(ValueRef::Duration(span))) => {
                match is_reversed {
                    false => dialect.compare_time(*field, operator, known + span.as_nanos()),
                    true => {
                        dialect.compare_time(*field, operator.mirrored(), known - span.as_nanos())
                    }
                }
            }
            (Term::Length { is_empty }, Term::Known(ValueRef::Number(limit)))
                if let Some(truth) = compare_length(is_empty, operator, *limit) =>
            {
                truth
            }
            (_, Term::Known(ValueRef::List(list))) if list.len() == 0 => {
                let is_empty = self.is_empty(left);
                if operator == Operator::Equal { is_empty } else { !is_empty }
            }
            _ => match left.as_operand().zip(right.as_operand()) {
                Some((left, right)) => {
                    // A spent budget fails every later charge, so the error can wait.
                    let _ = self.budget.spend((left.known_bytes() + right.known_bytes()) / 4);
                    dialect.compare(&left, operator, &right)
                }
                None => self.gap(expr).into(),
            },
        }
    }

    fn arithmetic(
        &mut self,
        expr: &'a Expr,
        operator: Operator,
        left: &Term<'a>,
        right: &Term<'a>,
    ) -> Cases<'a> {
        use Operator::{Add, Subtract};
        use ValueRef::{Duration, Time};
        match (left, operator, right) {
            (Term::Time(field, shift), Add, Term::Known(Duration(span)))
            | (Term::Known(Duration(span)), Add, Term::Time(field, shift)) => {
                self.shifted(*field, shift + span.as_nanos())
            }
            (Term::Time(field, shift), Subtract, Term::Known(Duration(span))) => {
                self.shifted(*field, shift - span.as_nanos())
            }
            (Term::Time(field, shift), Subtract, Term::Known(Time(time))) => {
                self.span(*field, time.nanos() - shift, false)
            }
            (Term::Known(Time(time)), Subtract, Term::Time(field, shift)) => {
                self.span(*field, time.nanos() - shift, true)
            }
            (Term::Time(a, shift), Subtract, Term::Time(b, other)) => {
                let fields = [*a, *b];
                let shift = shift - other;
                let bound = |operator, most| {
                    Filter::test(Test::Apart(fields, operator, i128::from(most) - shift))
                };
                let fits = [
                    bound(Operator::GreaterOrEqual, i64::MIN),
                    bound(Operator::LessOrEqual, i64::MAX),
                ];
                smallvec![(all(fits), Term::Between(fields, shift))]
            }
            (_, Add, _) if [left.kind(), right.kind()] == [Some(Type::String); 2] => {
                let operands = left.as_operand().zip(right.as_operand());
                let joined = operands.and_then(|(a, b)| {
                    self.budget.spend((a.known_bytes() + b.known_bytes()) / 4).ok()?;
                    self.row.columns.dialect.joined(&a, &b)
                });
                match joined {
                    Some(text) => Term::Operand(text).for_every_row(),
                    None => self.untranslatable(expr),
                }
            }
            _ if [left.kind(), right.kind()].contains(&Some(Type::String)) => Cases::new(),
            _ => self.untranslatable(expr),
        }
    }

    fn between(&self, field: Field, first: i128, last: i128) -> Filter {
        let bound =
            |operator, time| self.row.columns.dialect.compare_time(field, operator, time).yes;
        all([bound(Operator::GreaterOrEqual, first), bound(Operator::LessOrEqual, last)])
    }

    /// It fails where the result is not a timestamp's.
    fn shifted(&self, field: Field, shift: i128) -> Cases<'a> {
        let (first, last) = Instant::NANOS;
        smallvec![(self.between(field, first - shift, last - shift), Term::Time(field, shift))]
    }

    /// It fails where the result is longer than a duration can be.
    fn span(&self, field: Field, known: i128, is_reversed: bool) -> Cases<'a> {
        let least = i128::from(i64::MIN);
        let most = i128::from(i64::MAX);
        let rows = match is_reversed {
            false => self.between(field, known + least, known + most),
            true => self.between(field, known - most, known - least),
        };
        smallvec![(rows, Term::Span { field, known, is_reversed })]
    }
}

fn compare_times(left: Field, operator: Operator, right: Field) -> Truth {
    match operator {
        // SQLite's times are pairs, and `<>` can be true of a pair with a NULL in it.
        Operator::Equal | Operator::NotEqual if left.kind == ColumnType::Timestamp => {
            let sides = [Operator::GreaterOrEqual, Operator::LessOrEqual];
            let is_equal = Truth::all(sides.map(|side| compare_times(left, side, right)));
            if operator == Operator::Equal { is_equal } else { !is_equal }
        }
        _ => Test::Compare(Operand::Field(left), operator, Operand::Field(right)).into(),
    }
}

/// `None` unless the result is the same for every length but 0.
fn compare_length(is_empty: &Truth, operator: Operator, limit: f64) -> Option<Truth> {
    let result = |length: f64| operator.accepts(length.total_cmp(&(limit + 0.0)));
    let if_longer = operator.accepts(Ordering::Greater);
    (limit <= 1.0 && result(1.0) == if_longer).then(|| match (result(0.0), if_longer) {
        (true, false) => is_empty.clone(),
        (false, true) => !is_empty.clone(),
        (always, _) => always.into(),
    })
}
