//! Capitals in text that is compared with something in lower case, or the other way round.
//!
//! Hosts, schemes and actions are in lower case, so the two never agree.
//!
//! Slip: `environment.host == "Shop.example"`
//!
//! Fix: `environment.host == "shop.example"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    // A placeholder has its own warning.
    let text = comparison.text().filter(|text| !text.contains("${"))?;
    let (case, mended) = match comparison.form()? {
        TextForm::Lower | TextForm::Host | TextForm::Scheme => ("lower", text.to_ascii_lowercase()),
        TextForm::Upper => ("upper", text.to_ascii_uppercase()),
        _ => return None,
    };
    if mended == text {
        return None;
    }
    comparison.mend(&format!("is in {case} case, unlike"), &mended)
}
