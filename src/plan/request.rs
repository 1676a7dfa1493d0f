//! The question for a plan: which rows of this table may the subject act on?

use std::collections::BTreeMap;

use crate::engine::request::Request;

/// A request whose resource is left open, and a description of the table that holds the resources.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlanRequest {
    /// Its resource has a type and no id. That resource's roles and attributes hold for every row.
    pub request: Request,
    /// By attribute (dotted if nested), or `id`, or `roles`.
    pub columns: BTreeMap<String, Column>,
    /// Attributes, or `roles`, that no row has.
    pub absent: Vec<String>,
    /// The database that will run the filter.
    pub dialect: Dialect,
    /// How the SQL marks its parameters.
    pub placeholder: Placeholder,
    /// The number of the first parameter. Set it if the query has parameters of its own before the filter.
    pub first_parameter: u32,
    /// Whether a filter that selects too many rows will do, where there is no exact one.
    pub allow_superset: bool,
}

/// Where the database keeps an attribute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The column's name, unquoted.
    pub name: String,
    /// Its table's name or alias in the query. It may be empty unless the column is related.
    pub table: String,
    /// Its type. For a related column, the type of each item.
    pub kind: ColumnType,
    /// Set if the attribute is a list, with one item for each related row of `table`.
    pub related: Option<Related>,
}

/// How the rows of another table belong to the row that is being filtered.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Related {
    /// The column of the other table that holds the parent's key.
    pub foreign_key: String,
    /// The name or alias, in the query, of the table that is being filtered.
    pub parent_table: String,
    /// The column of that table to which the foreign key refers.
    pub parent_key: String,
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum ColumnType {
    /// Text.
    String,
    /// Any kind of number.
    Number,
    /// True or false; 1 or 0 in MySQL and SQLite.
    Boolean,
    /// Conditions see RFC 3339 text, for `timestamp()`.
    Timestamp,
    /// `text[]` in PostgreSQL, and a JSON array elsewhere.
    StringList,
    /// An integer. Conditions see its decimal text, as ids are text.
    IntegerId,
    /// Conditions see its canonical text, in lower case and with hyphens.
    Uuid,
}

/// A kind of database.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// PostgreSQL.
    PostgreSql,
    /// MySQL or MariaDB.
    #[strum(to_string = "mysql", serialize = "mariadb")]
    MySql,
    /// SQLite.
    Sqlite,
}

/// How a database driver marks parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Placeholder {
    /// `$1`, `$2` and so on.
    Dollar,
    /// `?`
    Question,
    /// `%s`, with any other `%` doubled.
    Format,
}

impl Dialect {
    pub(crate) fn placeholder(self) -> Placeholder {
        match self {
            Self::PostgreSql => Placeholder::Dollar,
            Self::MySql | Self::Sqlite => Placeholder::Question,
        }
    }
}

impl PlanRequest {
    /// A request with no columns yet, and with the dialect's own placeholders.
    pub fn new(request: Request, dialect: Dialect) -> Self {
        Self {
            request,
            columns: BTreeMap::new(),
            absent: Vec::new(),
            dialect,
            placeholder: dialect.placeholder(),
            first_parameter: 1,
            allow_superset: false,
        }
    }

    /// Says which column holds an attribute, or `id`, or `roles`.
    pub fn with_column(mut self, attribute: impl Into<String>, column: Column) -> Self {
        self.columns.insert(attribute.into(), column);
        self
    }

    /// Says that no row has this attribute, or `roles`.
    pub fn with_absent(mut self, attribute: impl Into<String>) -> Self {
        self.absent.push(attribute.into());
        self
    }
}

impl Column {
    /// A column of the table that is being filtered.
    pub fn new(name: impl Into<String>, kind: ColumnType) -> Self {
        Self { name: name.into(), table: String::new(), kind, related: None }
    }

    /// Qualifies the column with its table's name or alias.
    pub fn in_table(self, table: impl Into<String>) -> Self {
        Self { table: table.into(), ..self }
    }

    /// Makes it the list of this column over the rows of its table whose `foreign_key` equals
    /// `parent_table.parent_key`.
    pub fn related_by(
        self,
        foreign_key: impl Into<String>,
        parent_table: impl Into<String>,
        parent_key: impl Into<String>,
    ) -> Self {
        let related = Related {
            foreign_key: foreign_key.into(),
            parent_table: parent_table.into(),
            parent_key: parent_key.into(),
        };
        Self { related: Some(related), ..self }
    }
}
