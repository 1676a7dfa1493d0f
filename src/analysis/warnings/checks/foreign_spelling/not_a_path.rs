//! A URL, a host or a relative path where a URL path is meant.
//!
//! A proxy names only the path, from its first `/`. The host goes in `hosts`.
//!
//! Slip: `resources: shop.example/admin/*`
//!
//! Fix: `hosts: shop.example, resources: /admin/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::analysis::warnings::vocabulary::takes_methods;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let (before, path) = item.split_at_path()?;
    let rule = item.rule?;
    let words = &context.words;
    if let Some(rest) =
        path.strip_prefix("//").filter(|_| ["http:", "https:", "*:"].contains(&before))
    {
        let (host, path) = rest.find('/').map_or((rest, "/*"), |at| rest.split_at(at));
        let is_http =
            words.has_proxy || words.has_urls || !rule.actions.iter().any(Pattern::is_any);
        let error =
            item.taken_literally("is a URL, and requests name only a path", with_host(host, path));
        return error.filter(|_| is_http && takes_methods(rule));
    }
    // The type of `core/secrets:*` has a `/` in it.
    let is_type = path.contains(':') && (!words.has_proxy || path.ends_with(":*"));
    if !context.is_about_http(rule) || is_type || before == "*" {
        None
    } else if is_host(before) {
        item.taken_literally(
            "starts with a host, and requests name only a path",
            with_host(before, path),
        )
    } else if before.contains(':') || item.pattern.literal_start().is_empty() {
        None
    } else {
        let mended = format!("/{}", item.text.trim_start_matches("./"));
        item.taken_literally(
            "does not start with `/`, as every URL path does",
            format!("write {}", quote(&mended)),
        )
    }
}

fn with_host(host: &str, path: &str) -> String {
    let host = host.split(':').next().unwrap_or(host);
    format!("write `resources: {path:?}` and `hosts: {host:?}`")
}

/// `shop.example`, `*.shop.example:8443` or `localhost:8080`.
fn is_host(text: &str) -> bool {
    let (name, port) = text.split_once(':').unwrap_or((text, "0"));
    port.parse::<u16>().is_ok() && (name.trim_matches('.').contains('.') || name == "localhost")
}
