//! A required `scope`, another tool's placeholder in `redirect`, or a default for `ip`.
//!
//! The first refuses good tokens, the second loses the way back, and the third gives an address to
//! a client that hid its own.
//!
//! Slip: `redirect: /in?rd=$request_uri`
//!
//! Fix: `redirect: /in?rd={url}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::identity::IdentitySource;
use crate::policy::proxy::SignIn;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let proxy = &context.policy.proxy;
    let Some(place) = proxy.place else { return };
    let issuers = proxy.identity.iter().filter_map(IdentitySource::issuer);
    if issuers.flat_map(|it| &it.required_claims).any(|(claim, _)| claim == "scope") {
        report.at(
            place,
            TextError::new(
                "`scope` in `required_claims` refuses every token with a second scope, \
                as the claim is one string of words",
                "add `scope` to `roles_claim`, and name the role in the rules",
            ),
        );
    }
    if let Some(redirect) = proxy.sign_in.as_ref().and_then(|it| it.redirect.as_ref())
        && redirect.replace(SignIn::URL, "").contains(['$', '{'])
    {
        let message = format!(
            "Veto fills in only `{{url}}`, so the rest of {} is sent as it stands",
            quote(redirect)
        );
        report
            .at(place, TextError::new(message, "write `{url}` for the address that was asked for"));
    }
    if context.policy.defaults.environment.get("ip").is_some() && !context.words.has_app_names {
        report.at(place, TextError::new(
            "`environment.ip` has a default, which a request gets if its own address cannot be read",
            "delete the default, so that such a request fails closed",
        ));
    }
}
