//! One test as SQL.
//!
//! The exact form of a column's text has no index in PostgreSQL or MySQL. So a search for text asks
//! twice: loosely, which finds the rows, and exactly, which drops those that differ in letter case
//! or in trailing spaces.

use super::{Sql, Writer};
use crate::condition::expr::Operator;
use crate::plan::filter::{ANY_TEXT, Constant, Field, Operand, Storage, Test};
use crate::plan::request::ColumnType;
use crate::plan::request::Dialect::{MySql, PostgreSql, Sqlite};

fn spelling(operator: Operator) -> &'static str {
    match operator {
        Operator::Less => " < ",
        Operator::LessOrEqual => " <= ",
        Operator::Greater => " > ",
        Operator::GreaterOrEqual => " >= ",
        Operator::NotEqual => " <> ",
        _ => " = ",
    }
}

/// The operator that is true where this one has the result.
fn giving(operator: Operator, result: bool) -> Operator {
    if result { operator } else { operator.negated().unwrap_or(operator) }
}

fn listed(operand: &str, values: &[String], is_in: bool) -> String {
    match (values, is_in) {
        ([one], true) => [operand, " = ", one].concat(),
        ([one], false) => [operand, " <> ", one].concat(),
        (_, true) => [operand, " IN (", &values.join(", "), ")"].concat(),
        (_, false) => [operand, " NOT IN (", &values.join(", "), ")"].concat(),
    }
}

impl Writer<'_> {
    /// SQL for the rows in which the test has this result.
    pub(super) fn test(&self, test: &Test, result: bool) -> Sql {
        match test {
            Test::IsNull(list) if list.storage == Storage::Array => {
                self.is_null_array(*list, result)
            }
            Test::IsNull(field) => {
                (self.field(*field) + if result { " IS NULL" } else { " IS NOT NULL" }).into()
            }
            Test::In(operand, values) => self.one_of(operand, values, result),
            Test::Compare(left, operator, right) => {
                let operator = giving(*operator, result);
                [&self.ordered(left), spelling(operator), &self.ordered(right)].concat().into()
            }
            Test::Apart(fields, operator, nanos) => {
                let operator = giving(*operator, result);
                // A double could not hold it.
                let limit = match self.dialect {
                    PostgreSql => self.parameters.bind(nanos.to_string(), "::text::numeric"),
                    _ => format!(
                        "CAST({} AS DECIMAL(30))",
                        self.parameters.bind(nanos.to_string(), "")
                    ),
                };
                [&self.nanos_between(*fields), spelling(operator), &limit].concat().into()
            }
            Test::Has(position, text, part) => self.has(*position, text, part, result),
            Test::Like(text, pattern) => self.like(text, pattern, result),
            Test::IsWhole(field) => {
                let column = self.field(*field);
                let is = if result { "=" } else { "<>" };
                format!("{column} {is} round({column})").into()
            }
        }
    }

    fn one_of(&self, operand: &Operand, values: &[Constant], is_in: bool) -> Sql {
        let texts = || values.iter().filter_map(Constant::as_text);
        if let Operand::Field(field) = operand
            && let Some(typed) = self.typed_ids(*field, texts(), is_in)
        {
            return listed(&self.field(*field), &typed, is_in).into();
        }
        let bound: Vec<_> = values.iter().map(|it| self.constant(it)).collect();
        let exact = match self.dialect {
            MySql if texts().next().is_some() => {
                let values: Vec<_> = bound.iter().map(|it| self.exact(it, true)).collect();
                listed(&self.ordered(operand), &values, is_in)
            }
            _ => listed(&self.ordered(operand), &bound, is_in),
        };
        let loose = self.indexed_text(operand).filter(|_| is_in).and_then(|column| {
            match (self.dialect, values) {
                (PostgreSql, _) => Some(listed(&(column + "::text"), &bound, true)),
                // MySQL raises an error for a value that the column's character set lacks.
                (MySql, _) if texts().all(str::is_ascii) => Some(listed(&column, &bound, true)),
                (MySql, [Constant::Text(one)]) => {
                    self.starts_loosely(&column, &[one.as_bytes(), &[ANY_TEXT]].concat())
                }
                _ => None,
            }
        });
        match loose {
            Some(loose) => Sql::both(&loose, &exact),
            None => exact.into(),
        }
    }

    /// The column, if the operand is a text column that may have an index.
    pub(super) fn indexed_text(&self, operand: &Operand) -> Option<String> {
        let Operand::Field(field) = operand else { return None };
        let is_column =
            field.storage == Storage::Scalar || self.columns.column(*field).related.is_some();
        (field.kind == ColumnType::String && is_column && self.dialect != Sqlite)
            .then(|| self.field(*field))
    }

    /// The ids in the column's own type. `None` if they must be compared as text.
    fn typed_ids<'t>(
        &self,
        field: Field,
        ids: impl Iterator<Item = &'t str>,
        is_in: bool,
    ) -> Option<Vec<String>> {
        let bind = |id: &str, cast| self.parameters.bind(id, cast);
        match (field.kind, self.dialect) {
            (ColumnType::IntegerId, _) => {
                let ids: Vec<_> = ids.collect();
                let typed = ids.iter().map(|id| match self.dialect {
                    PostgreSql => bind(id, "::text::bigint"),
                    MySql => format!("CAST({} AS SIGNED)", bind(id, "")),
                    Sqlite => format!("CAST({} AS INTEGER)", bind(id, "")),
                });
                ids.iter().all(|id| id.parse::<i64>().is_ok()).then(|| typed.collect())
            }
            (ColumnType::Uuid, PostgreSql) => {
                Some(ids.map(|id| bind(id, "::text::uuid")).collect())
            }
            // These are the forms in which libraries store one as text.
            (ColumnType::Uuid, _) if is_in => {
                let forms = ids.flat_map(|id| [id.to_owned(), id.replace('-', "")]);
                let forms = forms.flat_map(|id| [bind(&id, ""), bind(&id.to_uppercase(), "")]);
                Some(forms.collect())
            }
            _ => None,
        }
    }
}
