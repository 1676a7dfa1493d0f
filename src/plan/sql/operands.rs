//! Names, columns and values as SQL.

use jiff::SignedDuration;

use super::Writer;
use crate::base::value::{as_integer, is_exact};
use crate::condition::instant::Instant;
use crate::plan::compare::SECOND;
use crate::plan::filter::{Constant, Field, Operand, Storage, Trimmed};
use crate::plan::request::ColumnType;
use crate::plan::request::Dialect::{MySql, PostgreSql, Sqlite};

impl Writer<'_> {
    /// SQLite gets backticks, since it reads a mistyped name in double quotes as a string.
    pub(super) fn quoted(&self, name: &str) -> String {
        self.parameters.count_bytes(name.len());
        let (quote, doubled) =
            if self.dialect == PostgreSql { ("\"", "\"\"") } else { ("`", "``") };
        match name.contains(quote) {
            true => [quote, &name.replace(quote, doubled), quote].concat(),
            false => [quote, name, quote].concat(),
        }
    }

    pub(super) fn qualified(&self, table: &str, name: &str) -> String {
        match table {
            "" => self.quoted(name),
            _ => [&self.quoted(table), ".", &self.quoted(name)].concat(),
        }
    }

    /// As the database has it, so that an index on it serves.
    pub(super) fn field(&self, field: Field) -> String {
        let column = self.columns.column(field);
        match field.storage {
            Storage::Item(level) => self.item(field, level),
            _ => self.qualified(&column.table, &column.name),
        }
    }

    /// Text that is compared byte for byte, whatever the collation of its column.
    pub(super) fn text(&self, operand: &Operand) -> String {
        match operand {
            Operand::Constant(constant) => self.exact(&self.constant(constant), true),
            Operand::Field(field) => self.field_text(*field),
            Operand::Size(list) => self.size(*list),
            Operand::Joined(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.text(part)).collect();
                match self.dialect {
                    MySql => format!("CONCAT({})", parts.join(", ")),
                    PostgreSql | Sqlite => format!("({})", parts.join(" || ")),
                }
            }
            Operand::Trimmed(trimmed) => self.trimmed(trimmed),
        }
    }

    pub(super) fn exact(&self, text: &str, is_parameter: bool) -> String {
        match self.dialect {
            MySql => ["CAST(CONVERT(", text, " USING utf8mb4) AS BINARY)"].concat(),
            _ if is_parameter => text.to_owned(),
            PostgreSql => [text, "::text COLLATE \"C\""].concat(),
            Sqlite => [text, " COLLATE BINARY"].concat(),
        }
    }

    fn field_text(&self, field: Field) -> String {
        let column = self.field(field);
        let text = match (field.kind, self.dialect) {
            (ColumnType::IntegerId, Sqlite) => format!("CAST({column} AS TEXT)"),
            // This drops the zeros of `ZEROFILL`.
            (ColumnType::IntegerId, MySql) => column + " + 0",
            // It may be stored in capitals, or as 32 digits. Any other form is NULL.
            (ColumnType::Uuid, MySql | Sqlite) => {
                let column = match self.dialect {
                    MySql => format!("CONVERT({column} USING utf8mb4)"),
                    _ => column,
                };
                let parts = [(1, 8), (9, 4), (13, 4), (17, 4), (21, 12)]
                    .map(|(start, length)| format!("substr({column}, {start}, {length})"));
                let with_hyphens = match self.dialect {
                    MySql => format!("concat_ws('-', {})", parts.join(", ")),
                    _ => parts.join(" || '-' || "),
                };
                format!(
                    "lower(CASE length({column}) WHEN 36 THEN {column} WHEN 32 THEN \
                     {with_hyphens} END)"
                )
            }
            _ => column,
        };
        self.exact(&text, false)
    }

    fn trimmed(&self, Trimmed { text, start, end }: &Trimmed) -> String {
        let text = self.text(text);
        let length =
            |it: &str| if self.dialect == PostgreSql { it.chars().count() } else { it.len() };
        let from = length(start) + 1;
        let cut = length(start) + length(end);
        match self.dialect {
            PostgreSql | MySql => {
                format!("substr({text}, {from}, greatest(length({text}), {cut}) - {cut})")
            }
            // Its functions on text stop at a NUL.
            Sqlite => {
                let bytes = format!("CAST({text} AS BLOB)");
                format!(
                    "CAST(substr({bytes}, {from}, max(length({bytes}), {cut}) - {cut}) AS TEXT)"
                )
            }
        }
    }

    /// In the form in which it is ordered.
    pub(super) fn ordered(&self, operand: &Operand) -> String {
        let field = match operand {
            Operand::Field(field) => field,
            Operand::Constant(constant) if constant.as_text().is_none() => {
                return self.constant(constant);
            }
            _ => return self.text(operand),
        };
        match field.kind {
            ColumnType::Timestamp if self.dialect == Sqlite => {
                format!("({})", self.seconds_and_nanos(*field).join(", "))
            }
            ColumnType::Timestamp | ColumnType::Number | ColumnType::Boolean => self.field(*field),
            _ => self.field_text(*field),
        }
    }

    /// SQLite keeps times as text, in many forms, and its date functions round to milliseconds. So
    /// the whole seconds and the nanoseconds are read apart.
    fn seconds_and_nanos(&self, field: Field) -> [String; 2] {
        let column = self.field(field);
        if field.kind == ColumnType::Number {
            return [format!("CAST({column} AS INTEGER)"), "0".to_owned()];
        }
        let after_seconds = format!("substr({column}, 20)");
        // SQLite reads a zone only as `+05:30`, and drivers also write `+0530`, `+05` and `+0000 UTC`.
        // The colon is `char(58)`, as some libraries take `:00` for a named parameter.
        let zone = format!("ltrim(rtrim({after_seconds}, ' UTC'), '.0123456789 ')");
        let with_colon = format!(
            "CASE WHEN {zone} GLOB '[+-][0-9][0-9]' THEN {zone} || char(58) || '00' \
             WHEN {zone} GLOB '[+-][0-9][0-9][0-9][0-9]' \
             THEN substr({zone}, 1, 3) || char(58) || substr({zone}, 4) ELSE {zone} END"
        );
        [
            format!("unixepoch(substr({column}, 1, 19) || {with_colon})"),
            format!("CAST(round(('0' || {after_seconds}) * 1e9) AS INTEGER)"),
        ]
    }

    /// The time in the first field less that in the second. Each is a timestamp, or whole seconds.
    pub(super) fn nanos_between(&self, fields: [Field; 2]) -> String {
        if self.dialect == Sqlite {
            let [[a, a_nanos], [b, b_nanos]] = fields.map(|it| self.seconds_and_nanos(it));
            return format!("({a} - {b}) * 1000000000 + {a_nanos} - {b_nanos}");
        }
        let [a, b] = fields.map(|it| match (self.field(it), it.kind, self.dialect) {
            (column, ColumnType::Number, PostgreSql) => format!("{column}::numeric * 1000000000"),
            (column, _, PostgreSql) => format!("extract(epoch FROM {column}) * 1000000000"),
            (column, ColumnType::Number, _) => {
                format!("CAST({column} AS DECIMAL(30)) * 1000000000")
            }
            (column, ..) => format!(
                "CAST(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', {column}) AS DECIMAL(30)) * 1000"
            ),
        });
        format!("{a} - {b}")
    }

    /// PostgreSQL's casts start from `text` or `float8`, so that every driver binds what it was given.
    pub(super) fn constant(&self, constant: &Constant) -> String {
        let parameters = &self.parameters;
        let cast = |cast| if self.dialect == PostgreSql { cast } else { "" };
        match constant {
            Constant::Bool(flag) if self.dialect == PostgreSql => flag.to_string().to_uppercase(),
            Constant::Bool(flag) => u8::from(*flag).to_string(),
            Constant::Text(text) => parameters.bind(&**text, cast("::text")),
            // Only Veto's own bound on numbers is this large.
            Constant::Number(number) if !is_exact(*number) => number.to_string(),
            // Against `float8`, an index on an integer column would not serve.
            Constant::Number(number) if as_integer(*number).is_some() => {
                parameters.bind(*number, cast("::float8::bigint"))
            }
            Constant::Number(number) => parameters.bind(*number, cast("::float8")),
            Constant::Time(nanos) => self.time(*nanos),
        }
    }

    fn time(&self, nanos: i128) -> String {
        let time = SignedDuration::try_from_nanos_i128(nanos).and_then(Instant::after_1970);
        let text = time.map(|it| it.to_string()).unwrap_or_default();
        match self.dialect {
            PostgreSql => self.parameters.bind(text, "::text::timestamptz"),
            MySql => {
                let in_utc = text.replace('T', " ").replace('Z', "");
                format!("CAST({} AS DATETIME(6))", self.parameters.bind(in_utc, ""))
            }
            Sqlite => {
                let [seconds, rest] = [nanos.div_euclid(SECOND), nanos.rem_euclid(SECOND)]
                    .map(|part| self.parameters.bind(part as f64, ""));
                format!("({seconds}, {rest})")
            }
        }
    }
}
