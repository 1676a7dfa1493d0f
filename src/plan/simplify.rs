//! Joining filters, and simplifying them on the way, so that a person can read the SQL.
//!
//! No step here changes which rows pass, and none needs to be complete.

use std::rc::Rc;

use smallvec::SmallVec;

use super::filter::Quantifier::{All, Any};
use super::filter::{Constant, Field, Filter, Gap, Group, Items, Operand, Quantifier, Test};
use crate::base::limits::PLAN_SIZE;
use crate::condition::expr::Operator;

/// The steps that compare each term with each other one look at no more than this many.
const MAX_COMPARED: usize = 64;

type Terms = SmallVec<[Filter; 4]>;

pub fn all(terms: impl IntoIterator<Item = Filter>) -> Filter {
    join(All, terms)
}

pub fn any(terms: impl IntoIterator<Item = Filter>) -> Filter {
    join(Any, terms)
}

pub fn join(quantifier: Quantifier, terms: impl IntoIterator<Item = Filter>) -> Filter {
    let decisive = quantifier == Any;
    let mut kept = Terms::new();
    for term in terms {
        if term.is(decisive) {
            return term;
        }
        if !term.is(!decisive) {
            kept.push(term);
        }
    }
    match &kept[..] {
        [] | [_] => kept.pop().unwrap_or(Filter::Constant(!decisive)),
        // Nearly every test comes with the guard that its column is not NULL.
        [guard, test]
            if !decisive && as_null_test(guard, false).is_some_and(|it| test.requires(it)) =>
        {
            test.clone()
        }
        _ => simplify(quantifier, &kept),
    }
}

pub fn items(quantifier: Quantifier, list: Field, level: u8, test: Filter) -> Filter {
    match quantifier {
        Any if test.is(false) => test,
        All if test.is(true) => Filter::null(list, false),
        _ => Filter::Items(Rc::new(Items { quantifier, list, level, test })),
    }
}

/// That the operand is one of the values if `is_in`, and otherwise that it is none of them.
pub fn one_of(operand: &Operand, mut values: Vec<Constant>, is_in: bool) -> Filter {
    values.sort_unstable_by(Constant::order);
    values.dedup();
    match (values.is_empty(), is_in) {
        (true, true) => Filter::FALSE,
        (true, false) => not_null(operand),
        (false, _) => Filter::Test(Rc::new(Test::In(operand.clone(), values)), is_in),
    }
}

pub fn not_null(operand: &Operand) -> Filter {
    let mut terms = Terms::new();
    operand.reads(&mut |field| {
        terms.push(Filter::null(field, false));
        false
    });
    all(terms)
}

/// The filter with each of its gaps taken to be true. It loses no row.
pub fn widen(filter: &Filter) -> Filter {
    match filter {
        Filter::Gap(_) => Filter::TRUE,
        Filter::Group(group) => join(group.quantifier, group.terms.iter().map(widen)),
        Filter::Items(it) => items(it.quantifier, it.list, it.level, widen(&it.test)),
        _ => filter.clone(),
    }
}

fn simplify(quantifier: Quantifier, parts: &[Filter]) -> Filter {
    if parts.iter().map(Filter::size).sum::<usize>() > 4 * PLAN_SIZE {
        return Filter::Gap(Rc::new(Gap::TooLarge));
    }
    let mut terms: Terms = parts.iter().flat_map(|it| it.terms(quantifier)).cloned().collect();
    if are_unrelated(&terms) {
        return group(quantifier, &terms);
    }
    merge(&mut terms, |it| Some(as_set(it)?.operand.clone()), |sets| merge_sets(quantifier, sets));
    merge(&mut terms, |it| as_items(it, quantifier).map(|it| (it.list, it.level)), merge_items);
    if quantifier == All {
        merge(&mut terms, bounded_operand, merge_bounds);
    }
    if terms.iter().any(|it| matches!(it, Filter::Constant(_))) {
        return join(quantifier, terms);
    }
    if terms.len() <= MAX_COMPARED {
        if is_settled_by_null(quantifier, &terms) {
            return Filter::Constant(quantifier == Any);
        }
        drop_redundant(quantifier, &mut terms);
    }
    if terms.len() < 2 {
        return join(quantifier, terms);
    }
    factor(quantifier, &terms).unwrap_or_else(|| group(quantifier, &terms))
}

fn group(quantifier: Quantifier, terms: &[Filter]) -> Filter {
    let mut flat = Vec::with_capacity(terms.len());
    for term in terms {
        flat.extend_from_slice(term.terms(quantifier));
    }
    match flat.iter().map(Filter::size).sum() {
        size @ ..=PLAN_SIZE => Filter::Group(Rc::new(Group { size, quantifier, terms: flat })),
        _ => Filter::Gap(Rc::new(Gap::TooLarge)),
    }
}

/// Whether each term plainly reads columns of its own, so that there is nothing to simplify.
fn are_unrelated(terms: &[Filter]) -> bool {
    let mut seen = 0_u64;
    terms.iter().all(|term| {
        let mut own = 0;
        term.reads(|field| {
            own |= 1 << (field.column % 64);
            false
        });
        let is_unrelated = own != 0 && own & seen == 0;
        seen |= own;
        is_unrelated
    })
}

/// Replaces the terms that have one key by what `merged` makes of them, in the place of the first.
fn merge<K: PartialEq>(
    terms: &mut Terms,
    key: impl Fn(&Filter) -> Option<K>,
    merged: impl Fn(&[Filter]) -> Terms,
) {
    let mut at = 0;
    let mut keys_tried = 0;
    while let Some((first, later)) = terms.get(at..).and_then(<[_]>::split_first)
        && keys_tried < MAX_COMPARED
    {
        let wanted = key(first);
        keys_tried += usize::from(wanted.is_some());
        if wanted.is_none() || !later.iter().any(|it| key(it) == wanted) {
            at += 1;
            continue;
        }
        let (alike, others): (Terms, Terms) = terms.drain(at..).partition(|it| key(it) == wanted);
        terms.extend(merged(&alike));
        at = terms.len();
        terms.extend(others);
    }
}

/// `operand IN values`, or else `NOT IN`.
struct SetTest<'f> {
    operand: &'f Operand,
    values: &'f [Constant],
    is_in: bool,
}

fn as_set(filter: &Filter) -> Option<SetTest<'_>> {
    let (Test::In(operand, values), is_in) = filter.as_test()? else { return None };
    Some(SetTest { operand, values, is_in })
}

/// `a = 1 OR a = 2` is `a IN (1, 2)`, and so on.
fn merge_sets(quantifier: Quantifier, alike: &[Filter]) -> Terms {
    let Some(SetTest { operand, .. }) = alike.first().and_then(as_set) else { return Terms::new() };
    // Under `Any`, the values of the `IN`s add up, and each `NOT IN` narrows the other `NOT IN`s.
    // Under `All` it is the other way round.
    let adding = quantifier == Any;
    let sets = |is_in| alike.iter().filter_map(as_set).filter(move |set| set.is_in == is_in);
    let mut added: Vec<_> = sets(adding).flat_map(|set| set.values).cloned().collect();
    let Some(first) = sets(!adding).next() else {
        return smallvec::smallvec![one_of(operand, added, adding)];
    };
    added.sort_unstable_by(Constant::order);
    let has = |set: &[Constant], value| set.binary_search_by(|it| it.order(value)).is_ok();
    let is_kept = |value| !has(&added, value) && sets(!adding).all(|set| has(set.values, value));
    let kept = first.values.iter().filter(|value| is_kept(*value)).cloned().collect();
    smallvec::smallvec![one_of(operand, kept, !adding)]
}

fn as_items(filter: &Filter, quantifier: Quantifier) -> Option<&Items> {
    match filter {
        Filter::Items(items) if items.quantifier == quantifier => Some(items),
        _ => None,
    }
}

/// Two subqueries over one list become one.
fn merge_items(alike: &[Filter]) -> Terms {
    let Some(Filter::Items(first)) = alike.first() else { return alike.into() };
    let tests = alike.iter().filter_map(|it| Some(as_items(it, first.quantifier)?.test.clone()));
    let test = join(first.quantifier, tests);
    smallvec::smallvec![items(first.quantifier, first.list, first.level, test)]
}

/// `operand < limit`, or one of the three other orderings.
struct Bound<'f> {
    filter: &'f Filter,
    operand: &'f Operand,
    operator: Operator,
    limit: &'f Constant,
}

impl Bound<'_> {
    fn admits(&self, value: &Constant) -> bool {
        self.operator.accepts(value.order(self.limit))
    }
}

fn as_bound(filter: &Filter) -> Option<Bound<'_>> {
    let (Test::Compare(operand, operator, Operand::Constant(limit)), result) = filter.as_test()?
    else {
        return None;
    };
    let operator = if result { *operator } else { operator.negated()? };
    Some(Bound { filter, operand, operator, limit })
}

/// The operand of a bound or of an `IN`.
fn bounded_operand(filter: &Filter) -> Option<Operand> {
    if let Some(bound) = as_bound(filter) {
        return Some(bound.operand.clone());
    }
    as_set(filter).filter(|set| set.is_in).map(|set| set.operand.clone())
}

/// Of bounds that must all hold, only the tightest on each side is kept.
fn merge_bounds(alike: &[Filter]) -> Terms {
    let bounds = || alike.iter().filter_map(as_bound);
    if let Some(set) = alike.iter().find_map(as_set) {
        let fits = |value: &&Constant| bounds().all(|bound| bound.admits(value));
        let values = set.values.iter().filter(fits).cloned().collect();
        let other_sets = alike.iter().filter(|it| as_set(it).is_some()).skip(1).cloned();
        return std::iter::once(one_of(set.operand, values, true)).chain(other_sets).collect();
    }
    let tightest = |operators: [Operator; 2]| {
        let on_side = bounds().filter(|bound| operators.contains(&bound.operator));
        on_side.reduce(|best, next| if best.admits(next.limit) { next } else { best })
    };
    let lower = tightest([Operator::Greater, Operator::GreaterOrEqual]);
    let upper = tightest([Operator::Less, Operator::LessOrEqual]);
    if let (Some(lower), Some(upper)) = (&lower, &upper)
        && !(lower.admits(upper.limit) && upper.admits(lower.limit))
    {
        return smallvec::smallvec![Filter::FALSE];
    }
    lower.into_iter().chain(upper).map(|bound| bound.filter.clone()).collect()
}

fn as_null_test(filter: &Filter, is_null: bool) -> Option<Field> {
    match filter.as_test()? {
        (Test::IsNull(field), result) if result == is_null => Some(*field),
        _ => None,
    }
}

/// `a IS NULL AND a = 1` is false, and `a IS NULL OR a IS NOT NULL` is true.
fn is_settled_by_null(quantifier: Quantifier, terms: &[Filter]) -> bool {
    terms.iter().filter_map(|it| as_null_test(it, true)).any(|field| {
        terms.iter().any(|other| match quantifier {
            All => other.requires(field),
            Any => as_null_test(other, false) == Some(field),
        })
    })
}

/// Whether every row that passes `narrow` plainly passes `wide`.
fn implies(narrow: &Filter, wide: &Filter) -> bool {
    narrow == wide
        || as_null_test(wide, false).is_some_and(|field| narrow.requires(field))
        || wide.terms(Any).contains(narrow)
        || narrow.terms(All).contains(wide)
}

fn drop_redundant(quantifier: Quantifier, terms: &mut Terms) {
    for at in (0..terms.len()).rev() {
        let term = terms.remove(at);
        let is_redundant = terms.iter().any(|other| match quantifier {
            All => implies(other, &term),
            Any => implies(&term, other),
        });
        if !is_redundant {
            terms.insert(at, term);
        }
    }
}

/// `(a AND b) OR (a AND c)` is `a AND (b OR c)`, and the same with the two words swapped.
fn factor(quantifier: Quantifier, terms: &[Filter]) -> Option<Filter> {
    let inner = quantifier.opposite();
    let is_shared = |part: &&Filter| terms.iter().all(|it| it.terms(inner).contains(part));
    let candidates = terms.first()?.terms(inner).iter().take(MAX_COMPARED);
    let shared: Terms = candidates.filter(is_shared).cloned().collect();
    if shared.is_empty() {
        return None;
    }
    let rest_of = |term: &Filter| {
        join(inner, term.terms(inner).iter().filter(|it| !shared.contains(it)).cloned())
    };
    let rest = join(quantifier, terms.iter().map(rest_of).collect::<Terms>());
    Some(join(inner, shared.into_iter().chain([rest]).collect::<Terms>()))
}
