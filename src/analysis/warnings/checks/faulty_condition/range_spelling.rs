//! An IP range without its length, or with a length that is shorter than its address.
//!
//! The first is one address. The second is a larger network than it shows.
//!
//! Slip: `192.168.1.0/16`
//!
//! Fix: `192.168.1.0/24`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::cidr;
use crate::condition::function::Function;
use crate::condition::infer::comparison::{Comparison, Test};

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text =
        comparison.value.as_str().filter(|_| comparison.test == Test::Call(Function::InCidr))?;
    let range = cidr::range(text)?;
    let what = match text.split_once('/') {
        None if text.ends_with(".0.0") || text.ends_with("::") => "is that one address".to_owned(),
        // `10.1.2.3/8` is how an interface shows its network.
        Some((base, _)) if base.ends_with(".0") && cidr::address(base)? != *range.start() => {
            format!("runs from {} to {}", range.start(), range.end())
        }
        _ => return None,
    };
    Some(TextError::new(
        format!("the range {} {what}", quote(text)),
        "write the network's first address, `/` and its length",
    ))
}
