//! Several audiences or claims in one text.
//!
//! No token has that audience or claim.
//!
//! Slip: `audience: shop api`
//!
//! Fix: `audience: [shop, api]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::lists::several;
use crate::analysis::warnings::syntax::is_placeholder;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let proxy = &context.policy.proxy;
    for source in &proxy.identity {
        let audiences = source.issuer().into_iter().flat_map(|it| &it.audiences);
        let claims = source.claims().into_iter().flat_map(|it| &it.roles);
        let texts =
            audiences.map(|it| ("audience", it)).chain(claims.map(|it| ("claim", &it.claim)));
        for (what, text) in texts.filter(|(_, text)| !is_placeholder(text)) {
            // `Staff Portal` is one name.
            let is_title = text.starts_with(char::is_uppercase) && !text.contains(',');
            if let Some(error) = several(what, text, |_| !is_title) {
                report.at(proxy.place.unwrap_or_default(), error);
            }
        }
    }
}
