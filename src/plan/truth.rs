//! The result of a condition, for each row: true, false, or neither where it fails.

use std::ops::Not;
use std::rc::Rc;

use smallvec::SmallVec;

use super::filter::{Field, Filter, Gap, Quantifier, Test};
use super::simplify::{self, all, any};

#[derive(Debug, Clone, PartialEq)]
pub struct Truth {
    /// The rows for which it is true.
    pub yes: Filter,
    /// The rows for which it is false.
    pub no: Filter,
}

impl From<bool> for Truth {
    fn from(constant: bool) -> Self {
        Self { yes: Filter::Constant(constant), no: Filter::Constant(!constant) }
    }
}

impl From<Test> for Truth {
    fn from(test: Test) -> Self {
        let test = Rc::new(test);
        Self { yes: Filter::Test(Rc::clone(&test), true), no: Filter::Test(test, false) }
    }
}

impl From<Rc<Gap>> for Truth {
    fn from(gap: Rc<Gap>) -> Self {
        Self { yes: Filter::Gap(Rc::clone(&gap)), no: Filter::Gap(gap) }
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }
}

impl Truth {
    pub const FAILS: Self = Self { yes: Filter::FALSE, no: Filter::FALSE };

    /// Whether it has this result for every row.
    pub fn is(&self, result: bool) -> bool {
        if result { self.yes.is(true) } else { self.no.is(true) }
    }

    /// CEL's `||`: one true term is enough, even beside a term that fails.
    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        let (yes, no): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            terms.into_iter().map(|term| (term.yes, term.no)).unzip();
        Self { yes: any(yes), no: all(no) }
    }

    /// CEL's `&&`.
    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        !Self::any(terms.into_iter().map(Self::not))
    }

    /// Whether this is true of any item of the list. It fails if the list is NULL.
    pub fn of_any_item(self, list: Field, level: u8) -> Self {
        Self {
            yes: simplify::items(Quantifier::Any, list, level, self.yes),
            no: simplify::items(Quantifier::All, list, level, self.no),
        }
    }

    /// The same for the rows that pass `guard`, and a failure for the others.
    pub fn only_where(self, guard: &Filter) -> Self {
        Self { yes: all([guard.clone(), self.yes]), no: all([guard.clone(), self.no]) }
    }

    /// The same, except that it is false where the field is NULL.
    pub fn or_false_if_null(self, field: Field) -> Self {
        Self { yes: self.yes, no: any([self.no, Filter::null(field, true)]) }
    }

    pub fn size(&self) -> usize {
        self.yes.size() + self.no.size()
    }
}
