//! An attribute that no proxied request has.
//!
//! Reading it fails, and `has` is always false.
//!
//! Slip: `environment.method`
//!
//! Fix: `action`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::condition::infer::fault::{Fault, FaultKind};

pub const CHECK: Check = Check::Fault(check);

fn check(fault: &Fault) -> Option<TextError> {
    let FaultKind::Unknown(attribute) = &fault.kind else { return None };
    let name = quote(&attribute.to_string());
    let message = format!("no proxied request has {name}, so reading it fails and `has` is false");
    Some(TextError::new(message, what_proxies_give(attribute).unwrap_or(&fault.error.hint)))
}

fn what_proxies_give(attribute: &Attribute) -> Option<&'static str> {
    Some(match (attribute.root, attribute.keys.first()?.as_str()) {
        (_, "method") => "the method is `action`, in lower case",
        (_, "path" | "url" | "uri") => "the path is `resource.id`",
        (Root::Environment, "time" | "now") => "the time is `now`",
        (Root::Environment, "source_ip" | "client_ip" | "remote_addr" | "remote_ip" | "source") => {
            "write `environment.ip`"
        }
        (Root::Environment, _) => return None,
        (Root::Resource, _) => {
            "a URL path has no attributes: capture a `{name}` and read `params.name`, \
                or have the app ask"
        }
        (Root::Subject, _) => {
            "only tokens and stored subjects have attributes: store it under `subjects`, \
                or read `environment.headers`"
        }
    })
}
