//! A request from flags, a file, or both.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::analysis::suite::read::lone_request;
use crate::base::limits::MESSAGE_BYTES;
use crate::base::source::SourceFile;
use crate::cli::output::CommandError;
use crate::cli::values::{AttributeFlag, attribute};
use crate::engine::request::Request;
use crate::engine::request_json::RequestJson;
use crate::store::disk::read_at_most;

#[derive(clap::Args)]
#[group(id = "direct", multiple = true)]
#[command(next_help_heading = "Request")]
pub struct Flags {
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
    #[arg(long, value_name = "KEY=VALUE", value_parser = attribute)]
    subject_attr: Vec<AttributeFlag>,
    /// The action
    #[arg(long, required_unless_present_any = ["request", "url"])]
    action: Option<String>,
    /// The resource's name, such as document:42 or /orders/7; with --resource-type, its id
    #[arg(long, value_name = "NAME")]
    resource: Option<String>,
    /// The resource's type
    #[arg(long, value_name = "TYPE")]
    resource_type: Option<String>,
    /// A role of the resource; repeatable
    #[arg(long, value_name = "ROLE")]
    resource_role: Vec<String>,
    /// An attribute of the resource; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = attribute)]
    resource_attr: Vec<AttributeFlag>,
    /// The tenant
    #[arg(long)]
    tenant: Option<String>,
    /// A value of the environment; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = attribute)]
    env: Vec<AttributeFlag>,
    /// A YAML or JSON file, or - for stdin, with a request as in a test. Flags go on top of it
    #[arg(long, value_name = "FILE")]
    request: Option<PathBuf>,
}

impl Flags {
    pub fn request(&self) -> Result<Request, CommandError> {
        let mut request = self.request.as_deref().map(read).transpose()?.unwrap_or_default();
        let Request { subject, action, resource, tenant, environment } = &mut request;
        for (flag, slot) in [
            (&self.subject, &mut subject.id),
            (&self.subject_type, &mut subject.kind),
            (&self.action, action),
            (&self.resource, &mut resource.id),
            (&self.resource_type, &mut resource.kind),
            (&self.tenant, tenant),
        ] {
            if let Some(value) = flag {
                slot.clone_from(value);
            }
        }
        subject.roles.extend_from_slice(&self.role);
        resource.roles.extend_from_slice(&self.resource_role);
        for (flags, attributes) in [
            (&self.subject_attr, &mut subject.attributes),
            (&self.resource_attr, &mut resource.attributes),
            (&self.env, environment),
        ] {
            for (keys, value) in flags {
                attributes.insert_below(keys, value);
            }
        }
        Ok(request)
    }
}

fn read(path: &Path) -> Result<Request, CommandError> {
    let mut bytes = Vec::new();
    let read = match path.to_str() {
        Some("-") => {
            std::io::stdin().take(MESSAGE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
        }
        _ => read_at_most(path, MESSAGE_BYTES + 1),
    };
    let bytes = read
        .map_err(|error| CommandError::Usage(format!("cannot read {}: {error}", path.display())))?;
    if bytes.len() > MESSAGE_BYTES {
        return Err(CommandError::Usage(
            "the request is larger than the limit of 4 MiB".to_owned(),
        ));
    }
    // Try JSON first, because the YAML parser rejects some of JSON's escapes. If that fails, read
    // the file as YAML, which also gives the better error messages.
    let file = SourceFile::at("", path, bytes);
    serde_json::from_slice::<RequestJson>(&file.bytes)
        .map(Request::from)
        .or_else(|_| Ok(lone_request(&file)?))
}
