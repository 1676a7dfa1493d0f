//! Loops, `in` and the functions of `sets`, where the list or the item comes from the row.

use super::term::{Cases, Term, constant, of_field, of_truth, to_truth};
use super::{Partial, Presence};
use crate::condition::error::Type;
use crate::condition::eval::operators::contains;
use crate::condition::eval::value::{List, Map, ValueRef};
use crate::condition::expr::{Expr, Loop, LoopKind, Operator, Precomputed};
use crate::plan::filter::{Constant, Filter, Operand};
use crate::plan::truth::Truth;

/// Loops over list columns nest at most this deep. Each is a subquery.
const MAX_LEVEL: u8 = 8;

type ItemTest<'t, 'a, 'r> = &'t mut dyn FnMut(&mut Partial<'a, 'r>, Term<'a>) -> Truth;

fn is_set(term: &Term<'_>) -> bool {
    term.kind() == Some(Type::List) || matches!(term, Term::Known(ValueRef::Precomputed(_)))
}

impl<'a, 'r> Partial<'a, 'r> {
    pub(super) fn each(&mut self, expr: &'a Expr, each: &'a Loop, range: &Term<'a>) -> Cases<'a> {
        let test = match (each.kind, &each.test) {
            (LoopKind::All | LoopKind::Exists, Some(test)) => test,
            _ => return self.untranslatable(expr),
        };
        // All items pass unless some item does not.
        let if_all = |truth: Truth| if each.kind == LoopKind::All { !truth } else { truth };
        of_truth(if_all(self.any_item(expr, range, &mut |run, item| {
            run.locals.push(item);
            let truth = run.truth(test);
            run.locals.pop();
            if_all(truth)
        })))
    }

    /// Whether `test` is true of any item of a list, or key of a map. A null item fails it.
    fn any_item(&mut self, expr: &'a Expr, list: &Term<'a>, test: ItemTest<'_, 'a, 'r>) -> Truth {
        match list {
            Term::Known(ValueRef::List(list)) => self.any(list.iter(), |run, item| {
                item.map_or(Truth::FAILS, |item| test(run, Term::Known(item)))
            }),
            Term::Known(ValueRef::Map(map)) => match map.keys(self.budget) {
                Ok(keys) => self.any_item(expr, &Term::Known(ValueRef::List(keys)), test),
                Err(_) => Truth::FAILS,
            },
            Term::Items(items) => self.any(items.iter().cloned(), test),
            Term::List(_) | Term::Roles if self.level == MAX_LEVEL => self.gap(expr).into(),
            Term::List(list) => {
                let level = self.level;
                self.level += 1;
                let of_item = self.combine(&[of_field(list.item(level))], |run, item| {
                    item.first().map(|it| of_truth(test(run, it.clone()))).unwrap_or_default()
                });
                self.level = level;
                to_truth(&of_item).of_any_item(*list, level)
            }
            Term::Roles => self.any_role(test),
            Term::Nested(..) => match self.as_sent_map(list) {
                Some(map) => self.any_item(expr, &Term::Known(ValueRef::Map(map)), test),
                None => self.gap(expr).into(),
            },
            _ => Truth::FAILS,
        }
    }

    fn any_role(&mut self, test: ItemTest<'_, 'a, 'r>) -> Truth {
        let roles = self.row.roles;
        let level = self.level;
        let named = |role: &'a str| Term::Known(ValueRef::Text(role));
        let known = self.any(roles.known(), |run, role| test(run, named(role)));
        let inherited = self.any(roles.inheritable(), |run, role| match test(run, named(role)) {
            passes if passes.is(false) => passes,
            passes => Truth::all([roles.holds_any(&[role], level, run.budget), passes]),
        });
        self.level += 1;
        let own = roles.in_column(level, |item| {
            Truth::all([roles.is_role(item), test(self, Term::Operand(item.clone()))])
        });
        self.level = level;
        Truth::any([known, own, inherited])
    }

    /// Of a list or a text.
    pub(super) fn is_empty(&mut self, sized: &Term<'a>) -> Truth {
        let dialect = self.row.columns.dialect;
        let roles = self.row.roles;
        match sized {
            Term::Operand(text) => dialect.one_of(text, vec![Constant::Text("".into())]),
            Term::List(list) => dialect.one_of(&Operand::Size(*list), vec![Constant::Number(0.0)]),
            Term::Items(items) => items.is_empty().into(),
            Term::Roles if !roles.known().is_empty() => false.into(),
            Term::Roles => !roles.in_column(self.level, |item| roles.is_role(item)),
            _ => Truth::FAILS,
        }
    }

    /// `item in container`
    pub(super) fn contains(
        &mut self,
        expr: &'a Expr,
        container: &Term<'a>,
        item: &Term<'a>,
    ) -> Truth {
        match (container, item) {
            (Term::Known(container), Term::Known(item)) => {
                contains(container, item, self.budget).map_or(Truth::FAILS, Truth::from)
            }
            (Term::Known(container), _) => self.in_known(expr, container, item),
            (Term::Roles, Term::Known(role)) if let Ok(role) = role.text() => {
                self.row.roles.holds_any(&[role], self.level, self.budget)
            }
            (Term::Nested(..), Term::Known(key)) => match key.text() {
                Ok(key) => {
                    to_truth(&super::is_present(self.entry(container, key, Presence::Optional)))
                }
                Err(_) => Truth::FAILS,
            },
            _ => self.any_item(expr, container, &mut |run, candidate| {
                run.compare(expr, Operator::Equal, &candidate, item)
            }),
        }
    }

    fn in_known(&mut self, expr: &'a Expr, container: &ValueRef<'a>, item: &Term<'a>) -> Truth {
        let is_text = item.kind() == Some(Type::String);
        let candidates = match container {
            ValueRef::List(list) => Ok(list.clone()),
            ValueRef::Map(map) if is_text || matches!(map, Map::Built(_)) => map.keys(self.budget),
            ValueRef::Precomputed(Precomputed::StringSet(texts)) if is_text => {
                Ok(List::Built(texts.iter().map(|it| ValueRef::Text(it)).collect()))
            }
            ValueRef::Map(_) | ValueRef::Precomputed(Precomputed::StringSet(_)) => {
                return self.mismatched(expr, item.kind(), Some(Type::String));
            }
            _ => return Truth::FAILS,
        };
        let Ok(candidates) = candidates else { return Truth::FAILS };
        // Looking a key up also reads its value, which can fail.
        let can_read = |run: &mut Self, key: &ValueRef<'a>| match container {
            ValueRef::Map(map) => map.get(key, run.budget).is_ok(),
            _ => true,
        };
        let Term::Operand(operand) = item else {
            return self.any(candidates.iter(), |run, candidate| match candidate {
                Ok(it) => run.compare(expr, Operator::Equal, item, &Term::Known(it)),
                Err(_) => Truth::FAILS,
            });
        };
        let mut values = Vec::new();
        let mut unreadable = Vec::new();
        let mut is_mixed = false;
        for candidate in candidates.iter() {
            let Some(candidate) = candidate.ok().filter(|it| Some(it.kind()) == item.kind()) else {
                is_mixed = true;
                continue;
            };
            let bytes = candidate.text().map_or(0, str::len) + operand.known_bytes();
            if self.budget.spend(4 + bytes / 4).is_err() {
                return Truth::FAILS;
            }
            let kept = if can_read(self, &candidate) { &mut values } else { &mut unreadable };
            kept.extend(constant(&candidate));
        }
        if is_mixed && values.is_empty() && unreadable.is_empty() {
            let other = candidates.iter().flatten().next().map(|it| it.kind());
            return self.mismatched(expr, item.kind(), other);
        }
        let dialect = self.row.columns.dialect;
        let mut truth = dialect.one_of(operand, values);
        if is_mixed || self.budget.spend(candidates.len()).is_err() {
            truth.no = Filter::FALSE;
        }
        if unreadable.is_empty() {
            truth
        } else {
            truth.only_where(&dialect.one_of(operand, unreadable).no)
        }
    }

    pub(super) fn intersects(
        &mut self,
        expr: &'a Expr,
        left: &Term<'a>,
        right: &Term<'a>,
    ) -> Truth {
        let (items, set) = match left {
            Term::Known(ValueRef::Precomputed(_)) => (right, left),
            _ => (left, right),
        };
        if items.kind() != Some(Type::List) || !is_set(set) {
            return Truth::FAILS;
        }
        self.any_item(expr, items, &mut |run, item| run.contains(expr, set, &item))
    }

    pub(super) fn is_subset(&mut self, expr: &'a Expr, items: &Term<'a>, set: &Term<'a>) -> Truth {
        if items.kind() != Some(Type::List) || !is_set(set) {
            return Truth::FAILS;
        }
        !self.any_item(expr, items, &mut |run, item| !run.contains(expr, set, &item))
    }
}
