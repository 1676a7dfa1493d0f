//! A filter as SQL. Every value is bound and every name is quoted, so no text of a request or a
//! policy is ever read as SQL.

mod comparisons;
mod lists;
mod operands;
mod parameters;
mod text;

use std::cell::Cell;

use self::parameters::Parameters;
use super::columns::Columns;
use super::error::PlanError;
use super::filter::{Filter, Group, Quantifier};
use super::request::{Dialect, PlanRequest};
use crate::base::value::Value;

/// SQLite refuses a chain of about 1,000 `OR`s, so a longer one than this is bracketed in parts.
const MAX_CHAIN: usize = 32;

struct Writer<'a> {
    dialect: Dialect,
    columns: &'a Columns<'a>,
    parameters: Parameters,
    /// One bit for each level of subquery whose related table has its columns renamed.
    renamed_levels: Cell<u16>,
}

/// SQL that is true for exactly the rows that pass. For the others it is false or NULL.
struct Sql {
    text: String,
    /// The operator between its top-level terms, if it has several.
    joined_by: Option<Quantifier>,
    /// How deep its brackets nest.
    depth: usize,
}

impl From<String> for Sql {
    fn from(text: String) -> Self {
        Self { text, joined_by: None, depth: 0 }
    }
}

impl Sql {
    fn both(first: &str, second: &str) -> Self {
        Self { text: [first, " AND ", second].concat(), joined_by: Some(Quantifier::All), depth: 0 }
    }

    fn join(quantifier: Quantifier, terms: &[Self]) -> Self {
        if terms.len() > MAX_CHAIN {
            let part = |terms: &[Self]| {
                let Self { text, depth, .. } = Self::join(quantifier, terms);
                Self { text: format!("({text})"), joined_by: None, depth: depth + 1 }
            };
            return Self::join(quantifier, &terms.chunks(MAX_CHAIN).map(part).collect::<Vec<_>>());
        }
        let mut text = String::with_capacity(terms.iter().map(|it| it.text.len() + 8).sum());
        let mut depth = 0;
        for term in terms {
            if !text.is_empty() {
                text += if quantifier == Quantifier::All { " AND " } else { " OR " };
            }
            let is_bracketed = term.joined_by == Some(quantifier.opposite());
            text.extend(if is_bracketed { ["(", &term.text, ")"] } else { ["", &term.text, ""] });
            depth = depth.max(term.depth + usize::from(is_bracketed));
        }
        Self { text, joined_by: Some(quantifier), depth }
    }
}

/// The predicate and its parameters. The filter must have no gap.
pub fn write(
    filter: &Filter,
    columns: &Columns<'_>,
    request: &PlanRequest,
) -> Result<(String, Vec<Value>), PlanError> {
    let writer = Writer {
        dialect: request.dialect,
        columns,
        parameters: Parameters::default(),
        renamed_levels: Cell::new(0),
    };
    let sql = writer.filter(filter)?;
    // SQLite's parser has a stack of 100 entries, and each bracket takes three.
    let most = if request.dialect == Dialect::Sqlite { 20 } else { 100 };
    if sql.depth > most {
        return Err(PlanError::past_limit(format_args!("{most} levels of brackets")));
    }
    writer.parameters.finish(&["(", &sql.text, ")"].concat(), request)
}

impl Writer<'_> {
    fn filter(&self, filter: &Filter) -> Result<Sql, PlanError> {
        self.parameters.check_length()?;
        Ok(match filter {
            Filter::Constant(true) => "1 = 1".to_owned().into(),
            Filter::Constant(false) | Filter::Gap(_) => "1 = 0".to_owned().into(),
            Filter::Test(test, result) => {
                let sql = self.test(test, *result);
                Sql {
                    depth: if self.dialect == Dialect::Sqlite {
                        bracket_depth(&sql.text)
                    } else {
                        0
                    },
                    ..sql
                }
            }
            Filter::Items(items) => self.items(items)?,
            Filter::Group(group) => self.group(group)?,
        })
    }

    fn group(&self, group: &Group) -> Result<Sql, PlanError> {
        let by_keys = self.is_union_of_lookups(group);
        let term = |term: &Filter| match term {
            Filter::Items(items) if by_keys => self.items_by_keys(items),
            _ => self.filter(term),
        };
        let terms: Vec<_> = group.terms.iter().map(term).collect::<Result<_, _>>()?;
        Ok(Sql::join(group.quantifier, &terms))
    }
}

/// How deep the brackets nest in SQL for SQLite. Those in quoted names do not count.
fn bracket_depth(sql: &str) -> usize {
    let mut depth = 0_usize;
    let mut deepest = 0;
    for byte in sql.split('`').step_by(2).flat_map(str::bytes) {
        match byte {
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
