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
use crate::policy::key_location::KeyLocation;
use crate::policy::warning_code::WarningCode;
use crate::tokens::fetch::{client, fetch};
use crate::tokens::jwks;

pub fn check(location: &KeyLocation) -> Option<Warning> {
    let KeyLocation::File { path, .. } = location else { return None };
    let fault = match fetch(&mut client(), location).and_then(|bytes| jwks::parse(&bytes)) {
        Ok(keys) if keys.is_empty() => "it has no signing key".to_owned(),
        Ok(_) => return None,
        Err(fault) => fault.to_string(),
    };
    let error = TextError::new(
        format!("the key set would verify no token: {fault}"),
        "mend it; if it is mounted only where Veto runs, pass `--ignore unusable-key-set`",
    );
    Some(Warning::about_file(path, WarningCode::UnusableKeySet, error))
}
