//! Host names, in the one form that rules see.

use std::net::{IpAddr, Ipv6Addr};

/// The longest name that DNS allows, a final dot and a port.
const MAX_BYTES: usize = 253 + ".:65535".len();

/// The host in lower case, without a port or a final dot.
///
/// `None` unless the text is a name or an IP literal with at most one numeric port. Servers route
/// anything else in different ways.
pub fn normalise(text: &str) -> Option<String> {
    let is_port = |port: &str| !port.is_empty() && port.bytes().all(|byte| byte.is_ascii_digit());
    let host = match text.rsplit_once(':') {
        Some((host, port)) if is_port(port) => host,
        _ => text,
    };
    if text.len() > MAX_BYTES {
        return None;
    }
    if let Some(literal) = host.strip_prefix('[') {
        return Some(format!("[{}]", literal.strip_suffix(']')?.parse::<Ipv6Addr>().ok()?));
    }
    let name = host.strip_suffix('.').unwrap_or(host);
    let is_label = |label: &str| !label.is_empty() && label.bytes().all(is_label_byte);
    name.split('.').all(is_label).then(|| name.to_ascii_lowercase())
}

/// `_` is no part of a valid host name, but container platforms use it.
pub fn is_label_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_'
}

/// `host` has no port. An IPv6 address may be in brackets.
pub fn is_loopback(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// Whether the id is a SPIFFE id as Istio writes one, without `spiffe://`: `cluster.local/ns/…`.
pub fn is_istio_principal(id: &str) -> bool {
    id.split_once("/ns/")
        .is_some_and(|(domain, _)| domain.contains('.') && !domain.contains([':', '/']))
}
