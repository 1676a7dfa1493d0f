//! Header names that an app cannot tell apart.

/// Whether two names are the same to WSGI, Rack, CGI or PHP. They pass a header on as a variable
/// such as `HTTP_X_USER`, so `x-user`, `X_User` and `x.user` all become one.
pub fn are_read_alike(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| canonical_byte(*a) == canonical_byte(*b))
}

/// Whether `name` is read as `of` by such an app, and is another header to a proxy.
pub fn is_alias(name: &[u8], of: &str) -> bool {
    let of = of.as_bytes();
    name != of && are_read_alike(name, of) && !name.eq_ignore_ascii_case(of)
}

/// The usual spelling among those that are read alike: `x-user`.
pub fn canonical(name: &str) -> String {
    name.bytes().map(|byte| char::from(canonical_byte(byte))).collect()
}

fn canonical_byte(byte: u8) -> u8 {
    if byte.is_ascii_alphanumeric() { byte.to_ascii_lowercase() } else { b'-' }
}
