//! Reading Envoy's `CheckRequest` in place.
//!
//! The generated decoder would copy every header, and would fail the whole call on one that is not
//! UTF-8.

use super::fields::{Malformed, MapEntry, Merged, fields};
use super::numbers::attribute_context_fields::{
    self as context_fields, http_request_fields, peer_fields, request_fields,
};
use super::numbers::{
    address_fields, check_request_fields, header_map_fields, header_value_fields, metadata_fields,
    socket_address_fields,
};
use super::structs::StructReader;
use crate::engine::decision::RequestError;
use crate::engine::wanted::Wanted;
use crate::proxy::request::{Body, ProxiedRequest, Target};

pub const MALFORMED: RequestError = RequestError::invalid("the message is not a CheckRequest");
const NOT_UTF8: RequestError =
    RequestError::invalid("the host, scheme, address, principal or an extension is not UTF-8");
/// Envoy's own limit is 100 headers unless it is raised.
const MAX_ENTRIES: usize = 32_768;
const TOO_MANY: RequestError =
    RequestError::invalid("the check has more headers or extensions than the limit of 32,768");
const JWT_FILTER: &[u8] = b"envoy.filters.http.jwt_authn";

/// Why a check cannot be read.
struct Unreadable(RequestError);

impl From<Malformed> for Unreadable {
    fn from(fault: Malformed) -> Self {
        Self(if fault == Malformed::NotUtf8 { NOT_UTF8 } else { MALFORMED })
    }
}

#[derive(Default)]
struct Peer<'a> {
    address: &'a str,
    port: u32,
    principal: &'a str,
}

/// What cannot be read leaves `proxied` with a target that is refused.
pub fn read<'a>(message: &'a [u8], wants_claims: bool, proxied: &mut ProxiedRequest<'a>) {
    proxied.target = match context(message, wants_claims, proxied) {
        Ok(target) => target,
        Err(Unreadable(error)) => Target::Unknown(error),
    };
}

fn context<'a>(
    message: &'a [u8],
    wants_claims: bool,
    proxied: &mut ProxiedRequest<'a>,
) -> Result<Target<'a>, Unreadable> {
    let mut source = Merged::default();
    let mut destination = Merged::default();
    let mut request: Option<Merged<'a>> = None;
    for field in Merged::from(message).message(check_request_fields::ATTRIBUTES)?.fields() {
        let field = field?;
        match field.number {
            context_fields::SOURCE => source.add(field)?,
            context_fields::DESTINATION => destination.add(field)?,
            context_fields::REQUEST => request.get_or_insert_default().add(field)?,
            context_fields::CONTEXT_EXTENSIONS => add_extension(proxied, &MapEntry::read(field)?)?,
            context_fields::METADATA_CONTEXT if wants_claims => claims(field.bytes()?, proxied)?,
            _ => {}
        }
    }
    let source = peer(&source)?;
    proxied.source = source.address;
    proxied.peer = source.principal;
    if let Some(request) = request {
        return http(&request.message(request_fields::HTTP)?, proxied);
    }
    // A network filter's check has no request.
    match peer(&destination)?.port {
        0 => Err(Unreadable(RequestError::invalid("the check names neither a request nor a port"))),
        port => Ok(Target::Tcp { port }),
    }
}

fn peer<'a>(message: &Merged<'a>) -> Result<Peer<'a>, Malformed> {
    let mut peer = Peer::default();
    let mut address = Merged::default();
    for field in message.fields() {
        let field = field?;
        match field.number {
            peer_fields::ADDRESS => address.add(field)?,
            peer_fields::PRINCIPAL => peer.principal = field.text()?,
            _ => {}
        }
    }
    for field in address.message(address_fields::SOCKET_ADDRESS)?.fields() {
        let field = field?;
        match field.number {
            socket_address_fields::ADDRESS => peer.address = field.text()?,
            socket_address_fields::PORT_VALUE => peer.port = field.integer()? as u32,
            _ => {}
        }
    }
    Ok(peer)
}

fn http<'a>(
    message: &Merged<'a>,
    proxied: &mut ProxiedRequest<'a>,
) -> Result<Target<'a>, Unreadable> {
    let mut method: &[u8] = b"";
    let mut path: &[u8] = b"";
    for field in message.fields() {
        let field = field?;
        match field.number {
            http_request_fields::METHOD => method = field.bytes()?,
            http_request_fields::PATH => path = field.bytes()?,
            http_request_fields::HOST => proxied.host = Some(field.text()?),
            http_request_fields::SCHEME => proxied.scheme = field.text()?,
            http_request_fields::BODY | http_request_fields::RAW_BODY
                if !field.bytes()?.is_empty() =>
            {
                proxied.body = Body::Sent(field.bytes()?);
            }
            http_request_fields::HEADERS => {
                let header = MapEntry::read(field)?;
                proxied.has_scrubbed_headers = true;
                add_header(proxied, header.key, header.bytes)?;
            }
            // With `encode_raw_headers`.
            http_request_fields::HEADER_MAP => {
                for header in Merged::from(field.bytes()?).all(header_map_fields::HEADERS) {
                    add_raw_header(proxied, header?.bytes()?)?;
                }
            }
            _ => {}
        }
    }
    Ok(Target::Http { method, path })
}

fn add_raw_header<'a>(
    proxied: &mut ProxiedRequest<'a>,
    header: &'a [u8],
) -> Result<(), Unreadable> {
    let mut name: &[u8] = b"";
    let mut text: &[u8] = b"";
    let mut raw: &[u8] = b"";
    for field in fields(header) {
        let field = field?;
        match field.number {
            header_value_fields::KEY => name = field.bytes()?,
            header_value_fields::VALUE => text = field.bytes()?,
            header_value_fields::RAW_VALUE => raw = field.bytes()?,
            _ => {}
        }
    }
    add_header(proxied, name, if raw.is_empty() { text } else { raw })
}

fn add_header<'a>(
    proxied: &mut ProxiedRequest<'a>,
    name: &'a [u8],
    value: &'a [u8],
) -> Result<(), Unreadable> {
    if proxied.headers.iter().len() == MAX_ENTRIES {
        return Err(Unreadable(TOO_MANY));
    }
    proxied.headers.push(name, value);
    Ok(())
}

fn add_extension<'a>(
    proxied: &mut ProxiedRequest<'a>,
    entry: &MapEntry<'a>,
) -> Result<(), Unreadable> {
    if proxied.extensions.len() == MAX_ENTRIES {
        return Err(Unreadable(TOO_MANY));
    }
    let value = str::from_utf8(entry.bytes).or(Err(Malformed::NotUtf8))?;
    proxied.extensions.push((entry.key_text()?, value));
    Ok(())
}

fn claims(metadata: &[u8], proxied: &mut ProxiedRequest<'_>) -> Result<(), Unreadable> {
    for entry in Merged::from(metadata).all(metadata_fields::FILTER_METADATA) {
        let entry = MapEntry::read(entry?)?;
        if entry.key != JWT_FILTER {
            continue;
        }
        let mut reader = StructReader::default();
        match reader.read(&entry.message, &Wanted::All) {
            Ok(claims) if !reader.met_too_deep => proxied.verified = claims,
            _ => {
                let reason = "the claims from Envoy cannot be read";
                return Err(Unreadable(RequestError::bad_token(reason)));
            }
        }
    }
    Ok(())
}
