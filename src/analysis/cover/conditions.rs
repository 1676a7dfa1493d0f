//! Proving that one condition is at least as true as another, for every request.
//!
//! A condition is false, fails, or is true, in that order. `&&` gives the least of its terms, `||`
//! the greatest, and `!` turns the order round. So if `narrow` is never above `wide`, an allow with
//! `wide` applies wherever one with `narrow` does, and so does a deny.

use foldhash::{HashMap, HashSet};

use crate::base::value::Value;
use crate::condition::bound::Bound;
use crate::condition::expr::{Expr, LoopKind, Operator};
use crate::condition::function::Function;

#[derive(Default)]
pub struct Implications {
    /// Within one proof. Without it, variables that are read twice would take exponential time.
    terms: HashMap<[*const Expr; 2], bool>,
    /// For all proofs, as many rules may read one long constant.
    subsets: HashMap<[*const Value; 2], bool>,
    comparisons_left: usize,
}

impl Implications {
    /// `true` is always right. It uses up some of `comparisons_left`.
    pub fn prove(&mut self, narrow: &Expr, wide: &Expr, comparisons_left: &mut usize) -> bool {
        self.terms = HashMap::default();
        self.comparisons_left = *comparisons_left;
        let is_proved = self.implies(narrow, wide);
        *comparisons_left = self.comparisons_left;
        is_proved
    }

    fn spend(&mut self, comparisons: usize) -> bool {
        self.comparisons_left = self.comparisons_left.saturating_sub(comparisons);
        self.comparisons_left > 0
    }

    fn implies(&mut self, narrow: &Expr, wide: &Expr) -> bool {
        if matches!((narrow, wide), (Expr::Variable(a), Expr::Variable(b)) if a == b) {
            return true;
        }
        let narrow = narrow.inlined();
        let wide = wide.inlined();
        let key = [narrow, wide].map(std::ptr::from_ref);
        if let Some(known) = self.terms.get(&key) {
            return *known;
        }
        let is_proved = self.spend(4)
            && match (narrow, wide) {
                (_, Expr::And(terms)) => {
                    let own: HashSet<_> = narrow.conjuncts().iter().collect();
                    terms.iter().all(|term| own.contains(term) || self.implies(narrow, term))
                }
                (Expr::Or(terms), _) => {
                    let theirs: HashSet<_> = wide.disjuncts().iter().collect();
                    terms.iter().all(|term| theirs.contains(term) || self.implies(term, wide))
                }
                (Expr::And(terms), _) if terms.iter().any(|term| self.implies(term, wide)) => true,
                (_, Expr::Or(terms)) => terms.iter().any(|term| self.implies(narrow, term)),
                (Expr::Not(narrow), Expr::Not(wide)) => self.implies(wide, narrow),
                // `all` is the `&&` of its test for each item, and `exists` the `||`.
                (Expr::Loop(a), Expr::Loop(b))
                    if matches!(a.kind, LoopKind::All | LoopKind::Exists)
                        && (a.kind, &a.range) == (b.kind, &b.range) =>
                {
                    a.test.as_ref().zip(b.test.as_ref()).is_some_and(|(a, b)| self.implies(a, b))
                }
                _ => self.term_implies(narrow, wide),
            };
        if [narrow, wide]
            .iter()
            .any(|it| matches!(it, Expr::And(_) | Expr::Or(_) | Expr::Not(_) | Expr::Loop(_)))
        {
            self.terms.insert(key, is_proved);
        }
        is_proved
    }

    fn term_implies(&mut self, narrow: &Expr, wide: &Expr) -> bool {
        if let Some(((kind, item, few), (wide_kind, wide_item, many))) =
            membership(narrow).zip(membership(wide))
        {
            return (kind, item) == (wide_kind, wide_item) && self.is_subset(few, many);
        }
        let is = |expr: &Expr, flag| expr.value().is_some_and(|it| **it == Value::Bool(flag));
        narrow == wide
            || is(narrow, false)
            || is(wide, true)
            || Bound::of(narrow)
                .zip(Bound::of(wide))
                .is_some_and(|(narrow, wide)| narrow.implies(wide))
    }

    fn is_subset(&mut self, few: &Value, many: &Value) -> bool {
        let key = [few, many].map(std::ptr::from_ref);
        if let Some(known) = self.subsets.get(&key) {
            return *known;
        }
        let is_subset = match (few, many) {
            (Value::Map(few), Value::Map(many)) => {
                few.iter().all(|(key, _)| many.get(key).is_some())
            }
            (Value::Map(_), _) | (_, Value::Map(_)) => false,
            _ => {
                let many: HashSet<_> = many.items().iter().map(Value::digest).collect();
                few.items().iter().all(|it| many.contains(&it.digest()))
            }
        };
        self.subsets.insert(key, is_subset);
        is_subset
    }
}

#[derive(PartialEq)]
enum Among {
    Items,
    Ranges,
    /// What is tested is a list, and any of its items may be among them.
    /// The order counts, as a null fails only in the first operand when the other is empty.
    Shared {
        known_first: bool,
    },
}

/// For a term that is the `||` of one test for each item of a value known at load: the kind of
/// test, what is tested, and that value.
fn membership(term: &Expr) -> Option<(Among, &Expr, &Value)> {
    let (kind, pair) = match term {
        Expr::Binary(Operator::In | Operator::Equal, pair) => (Among::Items, &pair[..]),
        Expr::Call(Function::InCidr, arguments) => (Among::Ranges, &arguments[..]),
        Expr::Call(Function::SetsIntersects, arguments) => (
            Among::Shared { known_first: arguments.first()?.written_value().is_some() },
            &arguments[..],
        ),
        _ => return None,
    };
    let (item, all) = match pair {
        [all, item] if kind == (Among::Shared { known_first: true }) => (item, all),
        [item, all] => (item, all),
        _ => return None,
    };
    let all = all.written_value().filter(|all| match (term, all) {
        (Expr::Binary(Operator::Equal, _), all) => !matches!(all, Value::List(_) | Value::Map(_)),
        (Expr::Binary(..), Value::Map(_)) | (_, Value::List(_)) => true,
        _ => kind == Among::Ranges,
    })?;
    Some((kind, item.inlined(), all))
}
