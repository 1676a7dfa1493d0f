//! Reading Envoy's `CheckRequest` in place.
//!
//! The generated decoder would copy every header, and would fail the whole call on one that is not
//! UTF-8. The field numbers here are those of `proto/envoy/service/auth/v3/check.proto`.

use prost::encoding::decode_varint;

use crate::engine::decision::RequestError;
use crate::engine::wanted::Wanted;
use crate::proto::fields::{self as wire, Merged};
use crate::proto::structs::StructReader;
use crate::proxy::request::{Body, ProxiedRequest, Target};

pub const MALFORMED: RequestError = RequestError::invalid("the message is not a CheckRequest");
/// Envoy's own limit is 100 headers unless it is raised.
const MAX_ENTRIES: usize = 32_768;
const TOO_MANY: RequestError =
    RequestError::invalid("the check has more headers or extensions than the limit of 32,768");
const JWT_FILTER: &[u8] = b"envoy.filters.http.jwt_authn";

type Read<T> = Result<T, RequestError>;

/// Calls `visit` with each field's number and its bytes, or for a varint the bytes that encode it.
fn fields<'a>(message: &'a [u8], mut visit: impl FnMut(u32, &'a [u8]) -> Read<()>) -> Read<()> {
    wire::fields(message)
        .try_for_each(|it| it.or(Err(MALFORMED)).and_then(|it| visit(it.number, it.bytes)))
}

/// The values of some fields that come at most once, empty where they are left out.
fn pick<const N: usize>(message: &[u8], numbers: [u32; N]) -> Read<[&[u8]; N]> {
    let mut values = [&[][..]; N];
    fields(message, |number, value| {
        numbers
            .iter()
            .zip(&mut values)
            .filter(|(needed, _)| **needed == number)
            .for_each(|(_, slot)| *slot = value);
        Ok(())
    })?;
    Ok(values)
}

fn text(bytes: &[u8]) -> Read<&str> {
    str::from_utf8(bytes).or(Err(RequestError::invalid(
        "the host, scheme, address, principal or an extension is not UTF-8",
    )))
}

/// A peer's IP address, port and principal.
fn peer(message: &[u8]) -> Read<(&str, u32, &str)> {
    let [address, principal] = pick(message, [1, 4])?;
    let [socket] = pick(address, [1])?;
    let [ip, mut port] = pick(socket, [2, 3])?;
    Ok((text(ip)?, decode_varint(&mut port).unwrap_or(0) as u32, text(principal)?))
}

/// What cannot be read leaves `proxied` with a target that is refused.
pub fn read<'a>(message: &'a [u8], wants_claims: bool, proxied: &mut ProxiedRequest<'a>) {
    proxied.target = context(message, wants_claims, proxied).unwrap_or_else(Target::Unknown);
}

fn context<'a>(
    message: &'a [u8],
    wants_claims: bool,
    proxied: &mut ProxiedRequest<'a>,
) -> Read<Target<'a>> {
    let [context] = pick(message, [1])?;
    let (mut request, mut destination) = (None, &[][..]);
    fields(context, |number, value| {
        match number {
            1 => (proxied.source, _, proxied.peer) = peer(value)?,
            2 => destination = value,
            4 => request = Some(value),
            10 if proxied.extensions.len() == MAX_ENTRIES => return Err(TOO_MANY),
            10 => pick(value, [1, 2])
                .and_then(|[key, value]| Ok((text(key)?, text(value)?)))
                .map(|entry| proxied.extensions.push(entry))?,
            11 if wants_claims => claims(value, proxied)?,
            _ => {}
        }
        Ok(())
    })?;
    match request {
        Some(request) => pick(request, [2]).and_then(|[message]| http(message, proxied)),
        // A network filter's check has no request.
        None => match peer(destination)? {
            (_, 0, _) => Err(RequestError::invalid("the check names neither a request nor a port")),
            (_, port, _) => Ok(Target::Tcp { port }),
        },
    }
}

fn http<'a>(message: &'a [u8], proxied: &mut ProxiedRequest<'a>) -> Read<Target<'a>> {
    let (mut method, mut path) = (&[][..], &[][..]);
    fields(message, |number, value| {
        match number {
            2 => method = value,
            3 => {
                let [name, value] = pick(value, [1, 2])?;
                proxied.has_scrubbed_headers = true;
                add_header(proxied, name, value)?;
            }
            4 => path = value,
            5 => proxied.host = Some(text(value)?),
            6 => proxied.scheme = text(value)?,
            11 | 12 if !value.is_empty() => proxied.body = Body::Sent(value),
            // With `encode_raw_headers`.
            13 => fields(value, |_, header| {
                let [name, text, raw] = pick(header, [1, 2, 3])?;
                add_header(proxied, name, if raw.is_empty() { text } else { raw })
            })?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(Target::Http { method, path })
}

fn add_header<'a>(proxied: &mut ProxiedRequest<'a>, name: &'a [u8], value: &'a [u8]) -> Read<()> {
    if proxied.headers.iter().len() == MAX_ENTRIES {
        return Err(TOO_MANY);
    }
    proxied.headers.push(name, value);
    Ok(())
}

fn claims(metadata: &[u8], proxied: &mut ProxiedRequest<'_>) -> Read<()> {
    fields(metadata, |number, entry| {
        if let (1, [JWT_FILTER, payloads]) = (number, pick(entry, [1, 2])?) {
            let mut reader = StructReader::default();
            let claims = reader
                .read(&Merged::from(payloads), &Wanted::All)
                .ok()
                .filter(|_| !reader.met_too_deep);
            proxied.verified =
                claims.ok_or(RequestError::bad_token("the claims from Envoy cannot be read"))?;
        }
        Ok(())
    })
}
