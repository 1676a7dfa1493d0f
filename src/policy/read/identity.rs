//! Reading `proxy.identity`.

use super::common::{header_name, owned_name};
use super::issuer::{claim_names, issuer};
use crate::base::diagnostic::SourceError;
use crate::base::source::SourceFile;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::format::proxy as format;
use crate::policy::identity::{HeaderNames, IdentitySource};
use crate::policy::issuer::IssuerName;
use crate::yaml::{Commas, Node};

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
    let repeated = a.issuer().zip(b.issuer()).and_then(|(a, b)| match (&a.name, &b.name) {
        (IssuerName::Exact(a), IssuerName::Exact(b)) => a.iter().find(|it| b.contains(it)).cloned(),
        (a, b) => (a == b).then(|| a.to_string()),
    });
    if let Some(issuer) = repeated {
        let message = format!("the issuer {} is listed twice", quote(&issuer));
        return Err(item.error(message, "list it once; `audience` and `token` take lists"));
    }
    let [Some(a), Some(b)] = [a, b].map(|it| Some(&it.claims()?.id_prefix)) else { return Ok(()) };
    if a.starts_with(b) || b.starts_with(a) {
        let hint =
            "give each a prefix that does not start the other's, such as `staff/` and `partner/`";
        return Err(item.error("with several token sources, each needs its own `id_prefix`", hint));
    }
    Ok(())
}

fn peers(node: &Node<'_>) -> Result<Vec<Pattern>, SourceError> {
    node.patterns(Commas::WhereDeliberate, Pattern::parse)
}

fn jwt(node: &Node<'_>, file: &SourceFile) -> Result<IdentitySource, SourceError> {
    Ok(IdentitySource::Jwt(Box::new(issuer(&node.record(&format::JWT)?, file)?)))
}

fn envoy_jwt(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::ENVOY_JWT)?;
    Ok(IdentitySource::EnvoyJwt {
        key: owned_name(record.require("key")?)?,
        claims: claim_names(&record)?,
    })
}

fn headers(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::HEADERS)?;
    let separator = |node: &Node<'_>| match node.text_value()? {
        "" => Err(node.error("the separator is empty", "write one such as \"|\" or \" \"")),
        text => Ok(text.to_owned()),
    };
    Ok(IdentitySource::Headers(HeaderNames {
        lowercase_id: record.read_or_default("lowercase_id", Node::flag)?,
        roles_separator: record
            .read("roles_separator", separator)?
            .unwrap_or_else(|| ",".to_owned()),
        id: header_name(record.require("id")?)?,
        roles: record.read("roles", header_name)?,
        tenant: record.read("tenant", header_name)?,
        trusted_peers: record.read_or_default("trusted_peers", peers)?,
    }))
}

fn peer(node: &Node<'_>, _: &SourceFile) -> Result<IdentitySource, SourceError> {
    let record = node.record(&format::PEER)?;
    Ok(IdentitySource::Peer {
        only: record.read_or_default("only", peers)?,
        except: record.read_or_default("except", peers)?,
    })
}
