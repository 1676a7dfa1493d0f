//! Reading `proxy.identity`.

use std::net::IpAddr;
use std::path::Path;

use crate::base::diagnostic::SourceError;
use crate::base::source::SourceFile;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::format;
use crate::policy::identity::{ClaimNames, HeaderNames, IdentitySource, Issuer, KeyLocation};
use crate::yaml::{Commas, Node, Record};

type SourceReader = fn(&Node<'_>, &SourceFile) -> Result<IdentitySource, SourceError>;

pub fn sources(node: &Node<'_>, file: &SourceFile) -> Result<Vec<IdentitySource>, SourceError> {
    let kinds: [(&str, SourceReader); 4] =
        [("jwt", jwt), ("envoy_jwt", envoy_jwt), ("headers", headers), ("peer", peer)];
    let items = node.list()?;
    let mut sources: Vec<IdentitySource> = Vec::new();
    for item in items {
        let entries = item.entries()?;
        let (_, from) = entries
            .iter()
            .find(|(key, _)| key.text().is_ok_and(|key| key == "from"))
            .ok_or_else(|| {
            item.error(
                "an identity source needs `from`",
                "it is `jwt`, `envoy_jwt`, `headers` or `peer`",
            )
        })?;
        let source = from.choice("identity source", &kinds)?(item, file)?;
        if items.len() > 1
            && matches!(&source, IdentitySource::Headers(names) if names.trusted_peers.is_empty())
        {
            let hint = "without it any client could send the headers and skip the other sources";
            return Err(item.error("beside other sources, `headers` needs `trusted_peers`", hint));
        }
        for (earlier, other) in sources.iter().zip(items) {
            check_distinct_issuers(earlier, &source, item)
                .map_err(|error| error.conflicting_with(other.place))?;
        }
        sources.push(source);
    }
    Ok(sources)
}

/// Refuses two token sources that have the same issuer, or where one `id_prefix` starts with the
/// other. With such prefixes, one issuer could sign a token for the other's user.
fn check_distinct_issuers(
    a: &IdentitySource,
    b: &IdentitySource,
    item: &Node<'_>,
) -> Result<(), SourceError> {
    use IdentitySource::{EnvoyJwt, Jwt};
    let (a, b) = match (a, b) {
        (Jwt(a), Jwt(b)) if a.issuer == b.issuer => {
            let message = format!("the issuer {} is listed twice", quote(&a.issuer));
            return Err(item.error(message, "list it once; `audience` takes a list"));
        }
        (
            Jwt(Issuer { claims: a, .. }) | EnvoyJwt { claims: a, .. },
            Jwt(Issuer { claims: b, .. }) | EnvoyJwt { claims: b, .. },
        ) => (&a.id_prefix, &b.id_prefix),
        _ => return Ok(()),
    };
    if a.starts_with(b) || b.starts_with(a) {
        let hint =
            "give each a prefix that does not start the other's, such as `staff/` and `partner/`";
        return Err(item.error("with several token sources, each needs its own `id_prefix`", hint));
    }
    Ok(())
}

fn owned_name(node: &Node<'_>) -> Result<String, SourceError> {
    node.name().map(str::to_owned)
}

fn peers(node: &Node<'_>) -> Result<Vec<Pattern>, SourceError> {
    node.patterns(Commas::WhereDeliberate, Pattern::parse)
}

fn jwt(node: &Node<'_>, file: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::JWT)?;
    Ok(IdentitySource::Jwt(Issuer {
        issuer: owned_name(record.require("issuer")?)?,
        audiences: record
            .require("audience")?
            .patterns(Commas::WhereDeliberate, |name| Ok(name.to_owned()))?,
        keys: key_location(record.require("jwks")?, file)?,
        claims: claims(&record)?,
    }))
}

fn envoy_jwt(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::ENVOY_JWT)?;
    Ok(IdentitySource::EnvoyJwt {
        key: owned_name(record.require("key")?)?,
        claims: claims(&record)?,
    })
}

fn headers(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::HEADERS)?;
    let header = |node: &Node<'_>| {
        let name = node.name()?;
        http::HeaderName::try_from(name).map(|name| name.to_string()).map_err(|_| {
            node.error(
                format!("{} is not a header name", quote(name)),
                "write one such as `x-user`",
            )
        })
    };
    Ok(IdentitySource::Headers(HeaderNames {
        id: header(record.require("id")?)?,
        roles: record.read("roles", header)?,
        tenant: record.read("tenant", header)?,
        trusted_peers: record.read_or_default("trusted_peers", peers)?,
    }))
}

fn peer(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    Ok(IdentitySource::Peer {
        except: node.record(&format::PEER)?.read_or_default("except", peers)?,
    })
}

fn claims(record: &Record<'_, '_>) -> Result<ClaimNames, SourceError> {
    Ok(ClaimNames {
        id: record.read("id_claim", owned_name)?.unwrap_or_else(|| "sub".to_owned()),
        id_prefix: record.read_or_default("id_prefix", Node::text)?.to_owned(),
        roles: record.read("roles_claim", owned_name)?,
        tenant: record.read("tenant_claim", owned_name)?,
    })
}

fn key_location(node: &Node<'_>, file: &SourceFile) -> Result<KeyLocation, SourceError> {
    let text = node.name()?;
    if !text.contains("://") {
        let beside = |path: &Path| path.parent().unwrap_or(path).join(text);
        return Ok(KeyLocation::File {
            path: beside(&file.path),
            in_policy: beside(file.relative.as_ref()),
        });
    }
    let is_safe = |url: http::Uri| {
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
        let loopback = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        let no_credentials =
            url.authority().is_some_and(|authority| !authority.as_str().contains('@'));
        no_credentials
            && (url.scheme_str() == Some("https") || (url.scheme_str() == Some("http") && loopback))
    };
    if !text.parse().is_ok_and(is_safe) {
        let hint = "use https, or http on loopback, with no user name or password";
        return Err(node.error("keys cannot be fetched safely from this URL", hint));
    }
    Ok(KeyLocation::Url(text.to_owned()))
}
