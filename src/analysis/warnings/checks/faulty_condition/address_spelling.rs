//! An address that is compared with a range, or with another spelling.
//!
//! `==` and `in` compare text.
//!
//! Slip: `environment.ip in ["10.0.0.0/8"]`
//!
//! Fix: `inCidr(environment.ip, ["10.0.0.0/8"])`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::cidr;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|text| comparison.is_whole() && !text.is_empty())?;
    // An app may send any text as `ip`, and is still unlikely to send a range.
    let is_range = comparison.is_address() && text.contains('/') && cidr::range(text).is_some();
    if comparison.form() != Some(TextForm::Address) && !is_range {
        return None;
    }
    match cidr::address(text) {
        None => comparison.error(
            &format!("is one address, so it is never {}", quote(text)),
            format!("for a range, write `inCidr(environment.ip, {text:?})`"),
        ),
        Some(address) if address.to_string() != text => {
            comparison.mend("is never spelled", &address.to_string())
        }
        Some(_) => None,
    }
}
