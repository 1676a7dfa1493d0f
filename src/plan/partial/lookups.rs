//! Reading attributes of the row, entries of maps, and optional values.

use std::rc::Rc;

use smallvec::smallvec;

use super::term::{Cases, Term, known, of_field};
use super::{Partial, Presence, is_present, without_absent};
use crate::base::text::shorten;
use crate::base::value::{Attributes, Value, as_integer};
use crate::condition::error::{EvalError, Type};
use crate::condition::eval::value::{Map, ValueRef};
use crate::condition::expr::{Attribute, Expr, Operator, Root};
use crate::condition::function::OptionalMethod;
use crate::plan::columns::{ID, ROLES};
use crate::plan::filter::{Filter, Gap, Operand};
use crate::plan::roles::Source;
use crate::plan::simplify::{all, any};
use crate::plan::truth::Truth;

fn found<'a>(entry: Result<Option<ValueRef<'a>>, EvalError>) -> Cases<'a> {
    entry.map(|it| it.map_or(Term::Absent, Term::Known).for_every_row()).unwrap_or_default()
}

fn forgotten<'a>(name: &str) -> Cases<'a> {
    Term::Gap(Rc::new(Gap::Forgotten(shorten(name, 256).into_owned()))).for_every_row()
}

impl<'a> Partial<'a, '_> {
    /// An attribute of the resource. The keys after the first `required` ones are optional.
    pub(super) fn attribute(&mut self, attribute: &'a Attribute, required: usize) -> Cases<'a> {
        let presence =
            |depth| if depth < required { Presence::Required } else { Presence::Optional };
        let Some((first, rest)) = attribute.keys.split_first() else {
            return Term::Nested("".into(), Some(self.row.sent)).for_every_row();
        };
        let mut cases = self.top_level(first, presence(0));
        for (depth, key) in (1..).zip(rest) {
            if presence(depth - 1) == Presence::Required {
                cases = without_absent(cases);
            }
            cases = self.combine(&[cases], |run, terms| match terms {
                [Term::Absent] => Term::Absent.for_every_row(),
                [map] => run.entry(map, key, presence(depth)),
                _ => Cases::new(),
            });
        }
        if required == attribute.keys.len() { without_absent(cases) } else { cases }
    }

    pub(super) fn entry(&mut self, map: &Term<'a>, key: &str, presence: Presence) -> Cases<'a> {
        match map {
            Term::Known(ValueRef::Map(map)) => found(map.get(&ValueRef::Text(key), self.budget)),
            Term::Nested(path, _) if path.is_empty() => self.top_level(key, presence),
            Term::Nested(path, sent) => self.in_row(
                &format!("{path}.{key}"),
                key,
                *sent,
                presence,
                Term::Absent.for_every_row(),
            ),
            _ => Cases::new(),
        }
    }

    fn top_level(&mut self, name: &str, presence: Presence) -> Cases<'a> {
        let row = self.row;
        match (name, row.roles.source) {
            (ID, _) => {
                let Some(id) = row.columns.field(ID) else { return forgotten(ID) };
                let Truth { yes, no } = row.has_id(id);
                smallvec![(yes, Term::Operand(Operand::Field(id))), (no, Term::Absent)]
            }
            (ROLES, Source::Column(_)) => Term::Roles.for_every_row(),
            (ROLES, Source::Forgotten) => forgotten(ROLES),
            (ROLES | "type", _) => found(row.scope.get(Root::Resource, name)),
            _ => match row.stored.get(name) {
                Some(value) => known(ValueRef::read(value)),
                None => {
                    let default = match row.defaults.get(name) {
                        None if presence == Presence::Required => Cases::new(),
                        default => found(default.map(ValueRef::read).transpose()),
                    };
                    self.in_row(name, name, Some(row.sent), presence, default)
                }
            },
        }
    }

    /// The attribute with this dotted `name`, whose last part is `key`. It is in a column, or among
    /// the `sent` values beside it. Where it is absent, it is `fallback`.
    fn in_row(
        &mut self,
        name: &str,
        key: &str,
        sent: Option<&'a Attributes>,
        presence: Presence,
        fallback: Cases<'a>,
    ) -> Cases<'a> {
        let columns = self.row.columns;
        let sent = sent.and_then(|it| it.get(key));
        // A dot in a column's attribute nests, so no column is for a key that holds one.
        let can_have_column = !key.contains('.') && !key.is_empty();
        let inside = || columns.below(name).filter(|_| can_have_column);
        let (mut cases, is_absent) = match columns.field(name).filter(|_| can_have_column) {
            Some(field) if fallback.is_empty() => return of_field(field),
            Some(field) => (of_field(field), Filter::null(field, true)),
            None if inside().next().is_some() || matches!(sent, Some(Value::Map(_))) => {
                let values = if let Some(Value::Map(map)) = sent { Some(map) } else { None };
                let has_values = Filter::Constant(values.is_some());
                let is_present =
                    any(inside().map(|it| Filter::null(it, false)).chain([has_values]));
                let lacks_values = Filter::Constant(values.is_none());
                let is_absent =
                    all(inside().map(|it| Filter::null(it, true)).chain([lacks_values]));
                (smallvec![(is_present, Term::Nested(name.into(), values))], is_absent)
            }
            None => {
                let top = name.strip_suffix(key).and_then(|it| it.split('.').next());
                let top = top.filter(|it| !it.is_empty()).unwrap_or(name);
                return match sent {
                    Some(value) => known(ValueRef::read(value)),
                    None if columns.is_absent(name) => fallback,
                    // To take it for absent could lift a deny.
                    None if presence == Presence::Optional
                        || self.row.defaults.get(top).is_some() =>
                    {
                        forgotten(name)
                    }
                    None => {
                        self.report_missing(format!("resource.{}", shorten(name, 256)));
                        Cases::new()
                    }
                };
            }
        };
        cases.extend(self.only_where(&is_absent, fallback));
        cases
    }

    /// `container[key]`. It is absent if the container lacks the key.
    pub(super) fn index(
        &mut self,
        expr: &'a Expr,
        container: &Term<'a>,
        key: &Term<'a>,
        presence: Presence,
    ) -> Cases<'a> {
        match (container, key) {
            (Term::Known(ValueRef::List(list)), Term::Known(ValueRef::Number(number))) => {
                let Some(at) = as_integer(*number) else { return Cases::new() };
                let at = usize::try_from(at).ok().filter(|at| *at < list.len());
                found(at.map(|at| list.get(at)).transpose())
            }
            (Term::Known(ValueRef::Map(map)), Term::Known(key)) => found(map.get(key, self.budget)),
            (Term::Known(ValueRef::Map(map)), _) => self.entry_by_column(expr, map, key),
            (Term::Nested(..), Term::Known(key)) => {
                key.text().map(|key| self.entry(container, key, presence)).unwrap_or_default()
            }
            (Term::Nested(..), _) if let Some(map) = self.as_sent_map(container) => {
                self.entry_by_column(expr, &map, key)
            }
            _ => match (container.kind(), key.kind()) {
                (Some(Type::List), Some(Type::Number)) | (Some(Type::Map), Some(Type::String)) => {
                    self.untranslatable(expr)
                }
                _ => Cases::new(),
            },
        }
    }

    /// The map, if the request sends it and no column is inside it.
    pub(super) fn as_sent_map(&self, term: &Term<'a>) -> Option<Map<'a>> {
        let Term::Nested(name, Some(values)) = term else { return None };
        let is_whole = !name.is_empty() && self.row.columns.below(name).next().is_none();
        is_whole.then_some(Map::Attributes(values))
    }

    /// As in `subject.role_in_project[resource.project]`: one case for each key of the map.
    fn entry_by_column(&mut self, expr: &'a Expr, map: &Map<'a>, key: &Term<'a>) -> Cases<'a> {
        let Ok(keys) = map.keys(self.budget) else { return Cases::new() };
        if !matches!(map, Map::Built(_)) && key.kind() != Some(Type::String) {
            return Cases::new();
        }
        let mut cases = Cases::new();
        let mut is_other = Vec::new();
        for name in keys.iter().flatten() {
            if self.budget.spend(4 * super::CASE_STEPS).is_err() {
                return Cases::new();
            }
            let is_key = self.compare(expr, Operator::Equal, key, &Term::Known(name.clone()));
            let value = found(map.get(&name, self.budget));
            cases.extend(self.only_where(&is_key.yes, value));
            is_other.push(is_key.no);
        }
        cases.extend(self.only_where(&all(is_other), Term::Absent.for_every_row()));
        cases
    }

    /// The key is not evaluated where the container is absent.
    pub(super) fn optional_entry(
        &mut self,
        expr: &'a Expr,
        [container, key]: &'a [Expr; 2],
    ) -> Cases<'a> {
        let is_absent =
            |(_, term): &(Filter, Term<'a>)| matches!(term, Term::Absent | Term::Gap(_));
        let (mut cases, present): (Cases<'a>, Cases<'a>) =
            self.value(container).into_iter().partition(is_absent);
        if !present.is_empty() {
            let operands = [present, self.value(key)];
            cases.extend(self.combine(&operands, |run, terms| match terms {
                [container, key] => run.index(expr, container, key, Presence::Optional),
                _ => Cases::new(),
            }));
        }
        cases
    }

    pub(super) fn unwrap(&mut self, method: OptionalMethod, arguments: &'a [Expr]) -> Cases<'a> {
        let Some((optional, fallback)) = arguments.split_first() else { return Cases::new() };
        let cases = self.value(optional);
        match (method, fallback) {
            (OptionalMethod::HasValue, []) => is_present(cases),
            (OptionalMethod::Value, []) => without_absent(cases),
            (OptionalMethod::Or | OptionalMethod::OrValue, [fallback]) => {
                let absent = cases.iter().filter(|(_, term)| matches!(term, Term::Absent));
                let is_absent = any(absent.map(|(rows, _)| rows.clone()));
                let mut cases = without_absent(cases);
                if !is_absent.is(false) {
                    let fallback = self.value(fallback);
                    cases.extend(self.only_where(&is_absent, fallback));
                }
                cases
            }
            _ => Cases::new(),
        }
    }
}
