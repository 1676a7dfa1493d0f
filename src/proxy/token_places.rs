//! Finding a token in a header, a cookie or the query.
//!
//! A place that is given twice is refused, since the app might read the other one.

use std::borrow::Cow;

use super::request::ProxiedRequest;
use crate::base::header::is_alias;
use crate::engine::decision::RequestError;
use crate::policy::issuer::TokenPlace;

pub type Token<'a> = Cow<'a, [u8]>;

impl<'a> ProxiedRequest<'a> {
    pub fn token_in(&self, place: &TokenPlace) -> Result<Option<Token<'a>>, RequestError> {
        match place {
            TokenPlace::Header { name, scheme } => {
                self.header_token(name, scheme.as_deref()).map(|token| token.map(Cow::Borrowed))
            }
            TokenPlace::Cookie(name) => {
                only(self.cookies_named(name), "the token's cookie is repeated")
            }
            TokenPlace::Query(name) => {
                only(self.parameters_named(name), "the token's query parameter is repeated")
            }
        }
    }

    /// Whatever some app could take for a token in this place, even where Veto refuses to choose.
    pub fn candidates_in(&self, place: &TokenPlace) -> Vec<Token<'a>> {
        match place {
            TokenPlace::Header { name, .. } => {
                let is_it =
                    |key: &[u8]| key.eq_ignore_ascii_case(name.as_bytes()) || is_alias(key, name);
                let values = self.headers.iter().filter(|(key, _)| is_it(key));
                values.flat_map(|(_, value)| jwts_within(value)).map(Cow::Borrowed).collect()
            }
            TokenPlace::Cookie(name) => self.cookies_named(name).collect(),
            TokenPlace::Query(name) => self.parameters_named(name).collect(),
        }
    }

    fn cookies_named(&self, name: &str) -> impl Iterator<Item = Token<'a>> {
        let named = self.cookies().filter(|(key, _)| *key == name.as_bytes());
        named.map(|(_, value)| Cow::Borrowed(value))
    }

    fn parameters_named(&self, name: &str) -> impl Iterator<Item = Token<'a>> {
        let named = form_urlencoded::parse(self.query()).filter(move |(key, _)| key == name);
        named.map(|(_, value)| Cow::Owned(value.as_bytes().to_vec()))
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

/// The parts of a header that have the shape of a JWT, whatever scheme comes before them.
fn jwts_within(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    const START_OF_JSON: &[u8] = b"eyJ";
    let words = value.split(|byte| !byte.is_ascii_alphanumeric() && !b"-_.".contains(byte));
    let from_start =
        words.filter_map(|word| word.get(memchr::memmem::find(word, START_OF_JSON)?..));
    from_start.filter(|word| memchr::memchr_iter(b'.', word).count() == 2)
}
