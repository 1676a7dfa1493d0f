//! `veto plan`

use std::path::PathBuf;

use jiff::Timestamp;

use super::output::{self, BAD, CommandError, Exit, FAINT, GOOD, WARN, paint};
use super::plan_answer::PlanAnswer;
use super::values::{self, AttributeFlag};
use crate::base::text::printable;
use crate::base::value::Attributes;
use crate::engine::request::{Entity, Request};
use crate::plan::{Column, Dialect, Placeholder, PlanKind, PlanRequest};

#[derive(clap::Args)]
pub struct Args {
    /// Policy files or folders, .tar.gz bundles, their URLs, or oci:// references
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Plan as of this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    at: Option<Timestamp>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: output::Format,
    #[command(flatten)]
    request: RequestFlags,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    sources: super::sources::Flags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Request")]
struct RequestFlags {
    /// The type of the resources
    #[arg(long = "type", value_name = "TYPE", alias = "resource-type")]
    kind: String,
    /// The action
    #[arg(long)]
    action: String,
    /// The subject's id [default: anonymous]
    #[arg(long, value_name = "ID")]
    subject: Option<String>,
    /// The subject's type
    #[arg(long, value_name = "TYPE")]
    subject_type: Option<String>,
    /// A role of the subject; repeatable
    #[arg(long, value_name = "ROLE")]
    role: Vec<String>,
    /// An attribute of the subject; repeatable. VALUE is JSON, or else text, and dots in KEY nest
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::attribute)]
    subject_attr: Vec<AttributeFlag>,
    /// A role that every row has; repeatable
    #[arg(long, value_name = "ROLE")]
    resource_role: Vec<String>,
    /// An attribute that every row has; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::attribute)]
    resource_attr: Vec<AttributeFlag>,
    /// The tenant
    #[arg(long)]
    tenant: Option<String>,
    /// A value of the environment; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::attribute)]
    env: Vec<AttributeFlag>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Table")]
struct TableFlags {
    /// The database: postgresql, mysql (also for MariaDB) or sqlite
    #[arg(long, value_parser = values::named::<Dialect>)]
    dialect: Dialect,
    /// The column of an attribute, or of `id` or `roles`; repeatable
    ///
    /// TYPE is string, number, boolean, timestamp, string_list, integer_id or uuid. COLUMN may be
    /// TABLE.COLUMN. For a list in a related table, add its foreign key and what that refers to, as
    /// in shared_with=shares.user_id:string:doc_id=docs.id
    #[arg(long, value_name = "ATTRIBUTE=COLUMN:TYPE", value_parser = values::column)]
    column: Vec<(String, Column)>,
    /// An attribute, or `roles`, that no row has; repeatable
    #[arg(long, value_name = "ATTRIBUTE")]
    absent: Vec<String>,
    /// How parameters are marked: dollar ($1), question (?) or format (%s) [default: the dialect's own]
    #[arg(long, value_parser = values::named::<Placeholder>)]
    placeholder: Option<Placeholder>,
    /// The number of the first parameter
    #[arg(long, value_name = "N", default_value_t = 1)]
    first_parameter: u32,
    /// Where there is no exact filter, print one that selects too many rows
    #[arg(long)]
    allow_superset: bool,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.format == output::Format::Json
    }
}

impl RequestFlags {
    fn request(&self) -> Request {
        let text = |flag: &Option<String>| flag.clone().unwrap_or_default();
        let attributes = |flags: &[AttributeFlag]| {
            let mut attributes = Attributes::new();
            for (keys, value) in flags {
                attributes.insert_below(keys, value);
            }
            attributes
        };
        let entity = |kind, id, roles: &[String], flags| Entity {
            kind,
            id,
            roles: roles.to_vec(),
            attributes: attributes(flags),
        };
        Request {
            subject: entity(
                text(&self.subject_type),
                text(&self.subject),
                &self.role,
                &self.subject_attr,
            ),
            action: self.action.clone(),
            resource: entity(
                self.kind.clone(),
                String::new(),
                &self.resource_role,
                &self.resource_attr,
            ),
            tenant: text(&self.tenant),
            environment: attributes(&self.env),
        }
    }
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let table = &args.table;
    let request = PlanRequest {
        absent: table.absent.clone(),
        placeholder: table.placeholder.unwrap_or(table.dialect.placeholder()),
        first_parameter: table.first_parameter,
        allow_superset: table.allow_superset,
        ..PlanRequest::new(args.request.request(), table.dialect)
    };
    let engine = args.sources.open(&args.paths)?.engine()?;
    let now = args.at.unwrap_or_else(Timestamp::now);
    let answer = PlanAnswer::new(&engine, request, table.column.clone(), now)
        .map_err(|error| CommandError::Usage(error.to_string()))?;
    if args.is_json() {
        output::print_json(&answer)?;
    } else {
        output::print(&(lines(&answer, table.first_parameter.max(1)).join("\n") + "\n"))?;
    }
    Ok(Exit::ok_if(answer.kind != PlanKind::None))
}

fn lines(answer: &PlanAnswer, first_parameter: u32) -> Vec<String> {
    let verdict = match answer.kind {
        PlanKind::None => paint(BAD, "NO rows"),
        PlanKind::All => paint(GOOD, "ALL rows"),
        PlanKind::Some => paint(GOOD, "SOME rows"),
    };
    let mut lines = vec![verdict, format!("WHERE {}", printable(&answer.sql.predicate))];
    let parameters = (first_parameter..).zip(&answer.sql.parameters);
    lines.extend(parameters.map(|(number, value)| {
        format!("  {} {}", paint(FAINT, format!("{number}:")), printable(&value.to_string()))
    }));
    if answer.superset {
        lines.push(paint(WARN, "This is a superset: check each row before showing it."));
    }
    if !answer.missing_attributes.is_empty() {
        lines.push(paint(
            WARN,
            format!("missing attributes: {}", answer.missing_attributes.join(", ")),
        ));
    }
    let errors = answer.type_errors.iter();
    lines.extend(errors.map(|it| paint(WARN, format!("type error: {}", printable(it)))));
    lines
}
