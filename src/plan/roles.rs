//! The roles of a row: those that every row has, those in its `roles` column, and all that they
//! inherit.

use std::rc::Rc;

use super::columns::{Columns, ROLES};
use super::filter::{Constant, Field, Gap, Operand};
use super::patterns::Remainder;
use super::request::Dialect;
use super::truth::Truth;
use crate::base::budget::Budget;
use crate::condition::scope::RoleList;
use crate::engine::context::Context;
use crate::facts::Stored;
use crate::pattern::Pattern;
use crate::policy::roles::{Inheritance, RoleSet};

pub struct RowRoles<'a> {
    /// The request's and the stored ones, with all that they inherit.
    known: Vec<&'a str>,
    pub source: Source,
    inheritance: &'a Inheritance,
    tenant: &'a str,
    dialect: Dialect,
}

/// Where a row's further roles are.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Nowhere,
    Column(Field),
    /// The request does not say.
    Forgotten,
}

impl RoleList for RowRoles<'_> {
    fn distinct(&self) -> &[&str] {
        &self.known
    }
}

impl<'a> RowRoles<'a> {
    pub fn new(
        context: &'a Context<'_>,
        columns: &Columns<'_>,
        stored: Option<&'a Stored>,
        budget: &mut Budget,
    ) -> Self {
        let tenant = context.request.tenant.as_str();
        let sent = &context.request.resource.roles;
        let inheritance = &context.policy.inheritance;
        let grants = stored.iter().flat_map(|stored| stored.grants());
        let granted = grants.filter(|it| it.holds(tenant, context.now)).map(|it| &*it.role);
        let mut known = RoleSet::default();
        let given = sent.iter().map(String::as_str).filter(|it| !it.is_empty());
        for role in given.chain(granted) {
            known.insert(role);
        }
        let links = inheritance.expand(&[], &mut known, |parent| parent.holds(tenant));
        // The budget remembers if this is too much.
        let _ = budget.spend(sent.len() + links * (1 + tenant.len() / 16));
        let source = match columns.field(ROLES) {
            Some(field) => Source::Column(field),
            None if !sent.is_empty() || columns.is_absent(ROLES) => Source::Nowhere,
            None => Source::Forgotten,
        };
        Self {
            known: known.as_slice().to_vec(),
            source,
            inheritance,
            tenant,
            dialect: columns.dialect,
        }
    }

    pub fn known(&self) -> &[&'a str] {
        &self.known
    }

    /// The roles that a row could hold by inheritance, in order of name.
    pub fn inheritable(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.inheritance.inheritable()
    }

    /// Whether the row holds a role that one of the patterns matches.
    pub fn matches(
        &self,
        patterns: &[Pattern],
        gap: impl Fn(&Pattern) -> Rc<Gap>,
        budget: &mut Budget,
    ) -> Truth {
        let mut names: Vec<_> = patterns.iter().filter_map(Pattern::literal).collect();
        let wild = || patterns.iter().filter(|it| it.literal_bytes().is_none());
        for pattern in wild() {
            let roles = self.known().iter().copied().chain(self.inheritable());
            let mut can_pay =
                |role: &&str| budget.spend_on_text(16 + pattern.passes() * role.len()).is_ok();
            names.extend(roles.take_while(&mut can_pay).filter(|role| pattern.matches(role)));
        }
        let named = self.holds_any(&names, 0, budget);
        let of_item = |item: &Operand| {
            Truth::any(wild().map(|pattern| {
                let matches = Remainder::whole(pattern).test(item, self.dialect, || gap(pattern));
                if pattern.matches("") {
                    Truth::all([self.is_role(item), matches])
                } else {
                    matches
                }
            }))
        };
        match wild().next() {
            Some(_) => Truth::any([named, self.in_column(0, of_item)]),
            None => named,
        }
    }

    /// Whether the row holds one of these roles, itself or by inheritance.
    pub fn holds_any(&self, roles: &[&str], level: u8, budget: &mut Budget) -> Truth {
        let mut heirs = RoleSet::default();
        for role in roles.iter().filter(|role| !role.is_empty()) {
            heirs.insert(role);
        }
        if self.known.iter().any(|role| heirs.contains(role)) {
            return true.into();
        }
        let links = self.inheritance.add_heirs(&mut heirs, self.tenant);
        if budget.spend(self.known.len() + 4 * (heirs.as_slice().len() + links)).is_err() {
            return Truth::FAILS;
        }
        let names = heirs.as_slice().iter().map(|role| Constant::Text((*role).into())).collect();
        self.in_column(level, |item| self.dialect.one_of(item, names))
    }

    /// Whether `test` is true of an item in the row's column. A NULL is no role.
    pub fn in_column(&self, level: u8, test: impl FnOnce(&Operand) -> Truth) -> Truth {
        let list = match self.source {
            Source::Column(list) => list,
            Source::Nowhere => return false.into(),
            Source::Forgotten => return Rc::new(Gap::Forgotten(ROLES.to_owned())).into(),
        };
        let item = list.item(level);
        let of_item = test(&Operand::Field(item)).or_false_if_null(item);
        of_item.of_any_item(list, level).or_false_if_null(list)
    }

    /// An empty text is no role either.
    pub fn is_role(&self, item: &Operand) -> Truth {
        !self.dialect.one_of(item, vec![Constant::Text("".into())])
    }
}
