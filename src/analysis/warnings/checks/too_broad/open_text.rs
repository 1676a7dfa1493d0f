//! A domain or an address that is tested without its boundary.
//!
//! Anyone can register a name that passes the test.
//!
//! Slip: `email.endsWith("example.com")`
//!
//! Fix: `email.endsWith("@example.com")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::syntax::is_bare_domain;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::condition::function::Function;
use crate::condition::infer::comparison::{Comparison, Test};

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let name = comparison.name()?.to_ascii_lowercase();
    let text = comparison.value.as_str()?;
    let Test::Call(function) = comparison.test else { return None };
    if comparison.is_address() {
        let is_open = function == Function::StartsWith
            && text.contains('.')
            && text.ends_with(|c: char| c.is_ascii_digit());
        let what = format!("also starts with {} if more digits follow", quote(text));
        return comparison.error(&what, "use `inCidr`").filter(|_| is_open);
    }
    let is_subject =
        comparison.attribute().is_some_and(|it| it.root == Root::Subject && it.keys == ["id"]);
    let is_email = is_subject || name.contains("mail") || name == "upn";
    if !is_email && !["host", "hostname", "domain", "origin", "referer"].contains(&name.as_str()) {
        return None;
    }
    let boundary = if is_email { '@' } else { '.' };
    let domain = text.trim_start_matches(['@', '.']);
    let (other, hint) = match function {
        Function::EndsWith if is_bare_domain(text) => {
            (format!("evil{text}"), format!("write {}", quote(&format!("{boundary}{text}"))))
        }
        Function::Contains if is_bare_domain(domain) => (
            format!("{text}.evil.example"),
            format!("write {}", quote(&format!("endsWith(\"{boundary}{domain}\")"))),
        ),
        Function::Matches => {
            let plain = text.replace("\\.", ".").replace("[.]", ".");
            let (_, domain) =
                plain.rsplit_once('@').filter(|(_, domain)| is_bare_domain(domain))?;
            (format!("@{domain}.evil.example"), "end the regex with `$`".to_owned())
        }
        _ => return None,
    };
    comparison
        .error(&format!("also passes the test for {} with {}", quote(text), quote(&other)), hint)
}
