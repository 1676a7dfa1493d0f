//! Finding a token in a header, a cookie or the query.
//!
//! A place that is given twice is refused, since the app might read the other one.

use std::borrow::Cow;

use super::request::ProxiedRequest;
use crate::engine::decision::RequestError;
use crate::policy::issuer::TokenPlace;

pub type Token<'a> = Cow<'a, [u8]>;

impl<'a> ProxiedRequest<'a> {
    /// The token in the first of the places that holds one.
    pub fn first_token(&self, places: &[TokenPlace]) -> Result<Option<Token<'a>>, RequestError> {
        places.iter().find_map(|place| self.token_in(place).transpose()).transpose()
    }

    pub fn token_in(&self, place: &TokenPlace) -> Result<Option<Token<'a>>, RequestError> {
        match place {
            TokenPlace::Header { name, scheme } => {
                self.header_token(name, scheme.as_deref()).map(|token| token.map(Cow::Borrowed))
            }
            TokenPlace::Cookie(name) => {
                let named = self.cookies().filter(|(key, _)| *key == name.as_bytes());
                only(named.map(|(_, value)| Cow::Borrowed(value)), "the token's cookie is repeated")
            }
            TokenPlace::Query(name) => {
                let named = form_urlencoded::parse(self.query()).filter(|(key, _)| key == name);
                let values = named.map(|(_, value)| Cow::Owned(value.as_bytes().to_vec()));
                only(values, "the token's query parameter is repeated")
            }
        }
    }

    fn header_token(
        &self,
        name: &str,
        scheme: Option<&str>,
    ) -> Result<Option<&'a [u8]>, RequestError> {
        let token_of = |value: &'a [u8]| match scheme {
            // Credentials of another scheme are not this source's.
            Some(scheme) => after_scheme(value, scheme),
            None => after_scheme(value, "bearer")
                .or(Some(value.trim_ascii()))
                .filter(|it| !it.is_empty()),
        };
        if self.headers.has_alias_of(name) {
            return Err(RequestError::bad_token(
                "the token's header is also sent in another spelling",
            ));
        }
        match self.headers.only(name) {
            Ok(None) => Ok(None),
            Ok(Some(value)) if memchr::memchr(b',', value).is_none() => Ok(token_of(value)),
            _ if !self.headers.items(name).any(|item| token_of(item).is_some()) => Ok(None),
            _ if name == "authorization" => {
                Err(RequestError::bad_token("the Authorization header is repeated"))
            }
            _ => Err(RequestError::bad_token("the token's header is repeated")),
        }
    }

    /// Names and values. Envoy joins repeated `Cookie` headers with `,`, so that separates too.
    fn cookies(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        let pairs = self.headers.items("cookie").flat_map(|item| item.split(|byte| *byte == b';'));
        pairs.filter_map(|pair| {
            let (name, rest) = pair.split_at(memchr::memchr(b'=', pair)?);
            let value = rest.get(1..)?.trim_ascii();
            let unquoted = value.strip_prefix(b"\"").and_then(|it| it.strip_suffix(b"\""));
            Some((name.trim_ascii(), unquoted.unwrap_or(value)))
        })
    }
}

/// An empty value holds no token: that is what signing out often leaves in a cookie.
fn only<'a>(
    mut values: impl Iterator<Item = Token<'a>>,
    if_repeated: &'static str,
) -> Result<Option<Token<'a>>, RequestError> {
    match (values.next(), values.next()) {
        (value, None) => Ok(value.filter(|value| !value.is_empty())),
        _ => Err(RequestError::bad_token(if_repeated)),
    }
}

fn after_scheme<'a>(value: &'a [u8], scheme: &str) -> Option<&'a [u8]> {
    let (word, rest) = value.trim_ascii().split_at_checked(scheme.len())?;
    (word.eq_ignore_ascii_case(scheme.as_bytes())
        && rest.first().is_none_or(u8::is_ascii_whitespace))
    .then(|| rest.trim_ascii())
}
