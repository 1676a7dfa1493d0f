//! Terms that compare an operand with a value known at load, such as `resource.amount < 500`, and
//! what one such term says about another.

use std::cmp::Ordering;

use super::expr::{Expr, Operator, Precomputed};
use crate::base::value::{Value, is_exact};

/// `operand OPERATOR limit`, where the operator is neither `in` nor arithmetic.
#[derive(Clone, Copy)]
pub struct Bound<'e> {
    pub operand: &'e Expr,
    operator: Operator,
    limit: &'e Expr,
}

fn is_known(expr: &Expr) -> bool {
    expr.value().is_some()
        || matches!(expr.precomputed(), Some(Precomputed::Time(_) | Precomputed::Duration(_)))
}

impl<'e> Bound<'e> {
    pub fn of(term: &'e Expr) -> Option<Self> {
        let Expr::Binary(operator, pair) = term.inlined() else { return None };
        let [left, right] = pair.each_ref().map(Expr::inlined);
        operator.negated()?;
        match (is_known(left), is_known(right)) {
            (false, true) => Some(Self { operand: left, operator: *operator, limit: right }),
            (true, false) => {
                Some(Self { operand: right, operator: operator.mirrored(), limit: left })
            }
            _ => None,
        }
    }

    pub fn negated(self) -> Self {
        Self { operator: self.operator.negated().unwrap_or(self.operator), ..self }
    }

    /// Whether `other` is true wherever this is. If so, the two also fail for the same requests,
    /// as their limits have one type.
    pub fn implies(self, other: Self) -> bool {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        if self.operand != other.operand {
            return false;
        }
        let Some(order) = self.compare_limits(other) else { return false };
        match (self.operator, other.operator) {
            (Equal, Equal) | (NotEqual, NotEqual) => order.is_eq(),
            (Equal, NotEqual) => order.is_ne(),
            (Less, Less | LessOrEqual | NotEqual) | (Equal | LessOrEqual, LessOrEqual) => {
                order.is_le()
            }
            (Equal | LessOrEqual, Less | NotEqual) => order.is_lt(),
            (Greater, Greater | GreaterOrEqual | NotEqual)
            | (Equal | GreaterOrEqual, GreaterOrEqual) => order.is_ge(),
            (Equal | GreaterOrEqual, Greater | NotEqual) => order.is_gt(),
            _ => false,
        }
    }

    /// Whether the two make a window between constants that are equal, which switches it off.
    pub fn is_switch_with(self, other: Self) -> bool {
        !matches!(self.limit, Expr::Literal(_))
            && self.limit != other.limit
            && self.compare_limits(other).is_some_and(Ordering::is_eq)
    }

    fn compare_limits(self, other: Self) -> Option<Ordering> {
        match (self.limit.precomputed(), other.limit.precomputed()) {
            (Some(Precomputed::Time(a)), Some(Precomputed::Time(b))) => return Some(a.cmp(b)),
            (Some(Precomputed::Duration(a)), Some(Precomputed::Duration(b))) => {
                return Some(a.cmp(b));
            }
            _ => {}
        }
        match (&**self.limit.value()?, &**other.limit.value()?) {
            (Value::Number(a), Value::Number(b)) if is_exact(*a) && is_exact(*b) => {
                a.partial_cmp(b)
            }
            (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
            (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(b)),
            _ => None,
        }
    }
}
