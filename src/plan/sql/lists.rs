//! Lists in SQL: arrays, JSON arrays, and the rows of a related table. A join would repeat the
//! outer rows, so each is a subquery.

use super::{Sql, Writer};
use crate::plan::error::PlanError;
use crate::plan::filter::Quantifier::{All, Any};
use crate::plan::filter::{Field, Filter, Group, Items, Operand, Storage, Test};
use crate::plan::request::Dialect::{MySql, PostgreSql, Sqlite};
use crate::plan::request::{ColumnType, Related};
use crate::plan::simplify::any;

/// What a subquery counts for against the limit on brackets.
const SUBQUERY_DEPTH: usize = 3;
/// Always true. MariaDB caches a subquery's result by the outer values that it reads, and compares
/// those by their collation, so `Ann` would get the result of `ann`. This term turns that off.
const NOT_CACHED: &str = "rand() >= 0";
/// An unqualified name in `json_each(…)` would be taken for one of these columns of its result.
const JSON_EACH_COLUMNS: [&str; 13] = [
    "key", "value", "type", "atom", "id", "parent", "fullkey", "path", "json", "root", "rowid",
    "oid", "_rowid_",
];

fn alias(level: u8) -> String {
    format!("veto_{}", level + 1)
}

/// Whether it only asks if the list has one of some known values.
fn is_lookup(Items { list, level, test, quantifier }: &Items) -> bool {
    let item = Operand::Field(list.item(*level));
    *quantifier == Any && matches!(test.as_test(), Some((Test::In(it, _), true)) if *it == item)
}

/// Whether the subquery reads more from outside itself than the key of a related table.
fn reads_outer_row(Items { list, level, test, .. }: &Items) -> bool {
    let is_outer = |it: Field| match it.storage {
        Storage::Scalar | Storage::Array => true,
        Storage::Item(of) => of < *level,
        Storage::Related => false,
    };
    is_outer(*list) || test.reads(is_outer)
}

impl Writer<'_> {
    pub(super) fn item(&self, field: Field, level: u8) -> String {
        let column = self.columns.column(field);
        let alias = alias(level);
        match self.dialect {
            _ if column.related.is_some() && !self.is_renamed(level) => {
                format!("{alias}.{}", self.quoted(&column.name))
            }
            // An item that is not a string is NULL.
            MySql if column.related.is_none() => format!(
                "IF(JSON_TYPE({alias}.veto_item) = 'STRING', JSON_UNQUOTE({alias}.veto_item), NULL)"
            ),
            _ => alias + ".veto_item",
        }
    }

    fn is_renamed(&self, level: u8) -> bool {
        self.renamed_levels.get() >> level & 1 == 1
    }

    /// A JSON `null` is as good as NULL.
    pub(super) fn is_null_array(&self, list: Field, is_null: bool) -> Sql {
        let column = self.field(list);
        let [array, null] =
            if self.dialect == MySql { ["ARRAY", "NULL"] } else { ["array", "null"] };
        Sql::from(match (self.dialect, is_null) {
            (PostgreSql, true) => column + " IS NULL",
            (PostgreSql, false) => column + " IS NOT NULL",
            (_, true) => format!("coalesce(json_type({column}), '{null}') = '{null}'"),
            (_, false) => format!("json_type({column}) = '{array}'"),
        })
    }

    pub(super) fn size(&self, list: Field) -> String {
        let column = self.columns.column(list);
        if let Some(related) = &column.related {
            // The aliases of loops, which may be around this subquery, start at 1.
            let table = self.quoted(&column.table);
            let alias = "veto_0";
            let key = format!("{alias}.{}", self.quoted(&related.foreign_key));
            return format!(
                "(SELECT count(*) FROM {table} AS {alias} WHERE {} = {key})",
                self.parent_key(related)
            );
        }
        let length = match self.dialect {
            PostgreSql => return format!("cardinality({})", self.field(list)),
            MySql => "json_length",
            Sqlite => "json_array_length",
        };
        let is_array = self.is_null_array(list, false).text;
        format!("CASE WHEN {is_array} THEN {length}({}) END", self.field(list))
    }

    fn parent_key(&self, related: &Related) -> String {
        self.qualified(&related.parent_table, &related.parent_key)
    }

    pub(super) fn items(&self, items: &Items) -> Result<Sql, PlanError> {
        let Items { quantifier, list, level, test } = items;
        if self.dialect == PostgreSql && list.storage == Storage::Array && is_lookup(items) {
            return Ok(self.overlaps(*list, test));
        }
        // Inside the subquery, a related table's columns would hide the row's unqualified ones.
        let is_unqualified = |it: Field| {
            matches!(it.storage, Storage::Scalar | Storage::Array)
                && self.columns.column(it).table.is_empty()
        };
        let is_renamed = list.storage == Storage::Related && test.reads(is_unqualified);
        let outer = self.renamed_levels.get();
        self.renamed_levels.set(outer & !(1 << level) | u16::from(is_renamed) << level);
        let wanted = if *quantifier == Any { self.filter(test) } else { self.fails(test) };
        self.renamed_levels.set(outer);

        let (source, belongs) = self.source(*list, *level, is_renamed);
        let mut terms: Vec<_> = belongs.map(Sql::from).into_iter().chain([wanted?]).collect();
        if self.dialect == MySql && reads_outer_row(items) {
            terms.push(NOT_CACHED.to_owned().into());
        }
        let Sql { text: wanted, depth, .. } = Sql::join(All, &terms);
        let subquery = match (quantifier, self.dialect, list.storage) {
            // MySQL can turn EXISTS into a join, and then loses track of the array's row.
            (_, MySql, Storage::Array) => {
                let sign = if *quantifier == Any { ">" } else { "=" };
                format!("(SELECT count(*) FROM {source} WHERE {wanted}) {sign} 0")
            }
            (Any, ..) => format!("EXISTS (SELECT 1 FROM {source} WHERE {wanted})"),
            (All, ..) => format!("NOT EXISTS (SELECT 1 FROM {source} WHERE {wanted})"),
        };
        let is_sure_to_be_list =
            list.storage == Storage::Related || (*quantifier == Any && self.dialect != Sqlite);
        let sql = match is_sure_to_be_list {
            true => subquery.into(),
            false => Sql::both(&self.is_null_array(*list, false).text, &subquery),
        };
        Ok(Sql { depth: depth + SUBQUERY_DEPTH, ..sql })
    }

    /// SQL for the items that do not pass.
    fn fails(&self, filter: &Filter) -> Result<Sql, PlanError> {
        let negated = |term: &Filter| match term {
            Filter::Test(test, result) => match &**test {
                Test::In(Operand::Field(field), _) if field.kind == ColumnType::String => {
                    Some((Filter::Test(test.clone(), !result), Filter::null(*field, true)))
                }
                _ => None,
            },
            _ => None,
        };
        // The two commonest cases are spelled out, which reads better and can use an index.
        match filter.terms(Any) {
            [only] if let Some((test, is_null)) = negated(only) => {
                self.filter(&any([test, is_null]))
            }
            [first, second]
                if let Some((test, is_null)) = negated(first)
                    && is_null == *second =>
            {
                self.filter(&test)
            }
            _ => {
                let Sql { text, depth, .. } = self.filter(filter)?;
                Ok(Sql { text: format!("({text}) IS NOT TRUE"), joined_by: None, depth: depth + 1 })
            }
        }
    }

    /// What follows `FROM`, and the test that picks the outer row's items from it.
    fn source(&self, list: Field, level: u8, is_renamed: bool) -> (String, Option<String>) {
        let column = self.columns.column(list);
        let alias = alias(level);
        if let Some(related) = &column.related {
            let table = self.quoted(&column.table);
            let key = self.quoted(&related.foreign_key);
            let (table, key) = match is_renamed {
                false => (table, key),
                true => {
                    let item = self.field(list);
                    let columns = format!("{table}.{key} AS veto_key, {item} AS veto_item");
                    (format!("(SELECT {columns} FROM {table})"), "veto_key".to_owned())
                }
            };
            return (
                format!("{table} AS {alias}"),
                Some(format!("{} = {alias}.{key}", self.parent_key(related))),
            );
        }
        let array = self.field(list);
        let source = match self.dialect {
            PostgreSql => format!("unnest({array}) AS {alias}(veto_item)"),
            MySql => {
                let items =
                    format!("JSON_TABLE({array}, '$[*]' COLUMNS (veto_item JSON PATH '$'))");
                // MySQL 8 does not notice that JSON_TABLE needs the outer row, and may run the
                // subquery before it has read that row. It does notice a column in the WHERE.
                return (format!("{items} AS {alias}"), Some(self.is_null_array(list, false).text));
            }
            Sqlite => {
                let is_hidden = column.table.is_empty()
                    && JSON_EACH_COLUMNS.iter().any(|it| it.eq_ignore_ascii_case(&column.name));
                let each = match is_hidden {
                    true => format!("(SELECT {array} AS veto_list), json_each(veto_list)"),
                    false => format!("json_each({array})"),
                };
                // Older versions cut an item off at a NUL, so a list that has one is not read.
                let item = r"iif(type = 'text' AND instr(json, '\u0000') = 0, atom, NULL)";
                format!("(SELECT {item} AS veto_item FROM {each}) AS {alias}")
            }
        };
        (source, None)
    }

    /// PostgreSQL's `&&`, which a GIN index serves: loosely, then exactly.
    fn overlaps(&self, list: Field, lookup: &Filter) -> Sql {
        let Some((Test::In(_, values), _)) = lookup.as_test() else {
            return "1 = 0".to_owned().into();
        };
        let values: Vec<_> = values.iter().map(|it| self.constant(it)).collect();
        let array = self.field(list);
        let values = values.join(", ");
        Sql::both(
            &format!("{array}::text[] && ARRAY[{values}]"),
            &format!("{array}::text[] COLLATE \"C\" && ARRAY[{values}]"),
        )
    }

    /// Whether each alternative of an `OR` looks values up in a column. The database can then take
    /// the union of their indexes, but only if a related table comes to it as a list of keys. Beside
    /// any other alternative it reads every row, and then `EXISTS` is the faster form.
    pub(super) fn is_union_of_lookups(&self, group: &Group) -> bool {
        let finds_rows = |term: &Filter| match term {
            Filter::Test(test, true) => {
                let Test::In(Operand::Field(field), _) = &**test else { return false };
                field.storage == Storage::Scalar && field.kind != ColumnType::Boolean
            }
            _ => false,
        };
        let is_related_lookup = |term: &Filter| match term {
            Filter::Items(items) => items.list.storage == Storage::Related && is_lookup(items),
            _ => false,
        };
        group.quantifier == Any
            && self.dialect != MySql
            && group
                .terms
                .iter()
                .all(|it| is_related_lookup(it) || it.terms(All).iter().any(finds_rows))
    }

    /// For a lookup in a related table.
    pub(super) fn items_by_keys(&self, items: &Items) -> Result<Sql, PlanError> {
        let column = self.columns.column(items.list);
        let alias = alias(items.level);
        let Some(related) = &column.related else { return self.items(items) };
        let outer = self.renamed_levels.replace(self.renamed_levels.get() & !(1 << items.level));
        let wanted = self.filter(&items.test);
        self.renamed_levels.set(outer);
        let table = self.quoted(&column.table);
        let key = self.quoted(&related.foreign_key);
        let keys = format!("SELECT {alias}.{key} FROM {table} AS {alias} WHERE {}", wanted?.text);
        let text = match self.dialect {
            PostgreSql => format!("{} = ANY (ARRAY({keys}))", self.parent_key(related)),
            _ => format!("{} IN ({keys})", self.parent_key(related)),
        };
        Ok(Sql { text, joined_by: None, depth: SUBQUERY_DEPTH })
    }
}
