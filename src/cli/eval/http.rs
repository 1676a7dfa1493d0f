//! An HTTP request from flags.

use serde_json::Value;

use crate::analysis::suite::http::HttpRequest;
use crate::cli::output::CommandError;
use crate::cli::values::{FlagError, key_and_value};

#[derive(clap::Args)]
#[group(id = "http", multiple = true, requires = "url", conflicts_with_all = ["direct", "server"])]
#[command(next_help_heading = "HTTP request, decided as behind Envoy")]
pub struct Flags {
    /// A whole URL, or a path
    #[arg(long)]
    url: Option<String>,
    /// The method [default: GET]
    #[arg(long)]
    method: Option<String>,
    /// A header; repeatable
    #[arg(long, value_name = "NAME: VALUE", value_parser = header)]
    header: Vec<(String, String)>,
    /// A claim of a token whose signature is taken as good; repeatable. VALUE is JSON, or else text
    #[arg(long, value_name = "NAME=VALUE", value_parser = claim)]
    claim: Vec<(String, Value)>,
    /// The address that connects to the proxy
    #[arg(long, value_name = "IP")]
    source_ip: Option<String>,
    /// The client's mTLS principal
    #[arg(long, value_name = "ID")]
    peer: Option<String>,
    /// The body, sent as application/json unless a header says otherwise
    #[arg(long, value_name = "TEXT")]
    body: Option<String>,
}

fn header(text: &str) -> Result<(String, String), FlagError> {
    let (name, value) = text
        .split_once([':', '='])
        .filter(|(name, _)| !name.is_empty())
        .ok_or(FlagError::Header)?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn claim(text: &str) -> Result<(String, Value), FlagError> {
    key_and_value(text).map(|(name, value)| (name.to_owned(), value))
}

impl Flags {
    /// `None` without `--url`.
    pub fn request(&self) -> Result<Option<HttpRequest>, CommandError> {
        let Some(url) = self.url.clone() else { return Ok(None) };
        let mut http = HttpRequest {
            method: self.method.clone().unwrap_or_else(|| "GET".to_owned()),
            url,
            source_ip: self.source_ip.clone().unwrap_or_default(),
            peer: self.peer.clone().unwrap_or_default(),
            body: self.body.clone().map(Value::from),
            ..HttpRequest::default()
        };
        for (name, value) in &self.header {
            http.add_header(name, value);
        }
        for (name, value) in &self.claim {
            http.claims.get_or_insert_default().insert(name.clone(), value.clone());
        }
        http.validate()
            .map_err(|error| CommandError::Usage(format!("{}: {}", error.message, error.hint)))?;
        Ok(Some(http))
    }
}
