//! A key set file that is missing, broken, or has no signing key.
//!
//! Its issuer's tokens are never accepted. Only files are tried: checking a policy makes no network
//! call.
//!
//! Slip: `{"keys": []}`
//!
//! Fix: the issuer's published keys

use crate::analysis::warnings::Warning;
use crate::base::diagnostic::TextError;
use crate::policy::identity::IdentitySource;
use crate::policy::key_location::KeyLocation;
use crate::policy::warning_code::WarningCode;
use crate::store::snapshot::read_at_most;
use crate::tokens::jwks;

pub fn check(source: &IdentitySource) -> Option<Warning> {
    let KeyLocation::File { path, .. } = &source.issuer()?.keys else { return None };
    let bytes = read_at_most(path, jwks::LARGEST_SET + 1).map_err(|error| error.to_string());
    let fault = match bytes.and_then(|bytes| jwks::parse(&bytes).map_err(|it| it.to_string())) {
        Ok(keys) if keys.is_empty() => "it has no signing key".to_owned(),
        Ok(_) => return None,
        Err(fault) => fault,
    };
    let error = TextError::new(
        format!("the key set would verify no token: {fault}"),
        "mend it; if it is mounted only where Veto runs, pass `--ignore unusable-key-set`",
    );
    Some(Warning::about_file(path, WarningCode::UnusableKeySet, error))
}
