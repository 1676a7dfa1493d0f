//! Reading a `jwt` source.

use std::path::Path;

use super::common::{header_name, owned_name};
use crate::base::diagnostic::SourceError;
use crate::base::source::{SourceFile, packed_name};
use crate::base::text::quote;
use crate::base::value::Value;
use crate::pattern::{Pattern, STAR};
use crate::policy::format::proxy as format;
use crate::policy::issuer::{ClaimNames, Issuer, IssuerName, RolesClaim, TokenPlace, media_type};
use crate::policy::key_location::{KeyLocation, Transport};
use crate::yaml::{Commas, Node, Record};

pub fn issuer(record: &Record<'_, '_>, file: &SourceFile) -> Result<Issuer, SourceError> {
    let required_claims = record.read_or_default("required_claims", required_claims)?;
    let name = name(record, &required_claims)?;
    let places = record.read("token", |node| non_empty(node)?.iter().map(token_place).collect())?;
    Ok(Issuer {
        audiences: audiences(record)?,
        audience_claim: record.read("audience_claim", owned_name)?.unwrap_or_else(|| "aud".into()),
        keys: key_location(record, &name, file)?,
        places: places.unwrap_or_else(|| vec![TokenPlace::bearer()]),
        token_type: record.read("token_type", |node| node.name().map(media_type))?,
        claims: claim_names(record)?,
        required_claims,
        name,
    })
}

fn non_empty<'a, 't>(node: &'a Node<'t>) -> Result<&'a [Node<'t>], SourceError> {
    match node.as_items() {
        [] => Err(node.error("the list is empty", "give at least one item, or delete the key")),
        items => Ok(items),
    }
}

/// The node of a flag that is true.
fn switched_on<'a, 't>(
    record: &Record<'a, 't>,
    key: &str,
) -> Result<Option<&'a Node<'t>>, SourceError> {
    let is_on = record.read_or_default(key, Node::flag)?;
    Ok(record.get(key).filter(|_| is_on))
}

fn name(
    record: &Record<'_, '_>,
    required_claims: &[(String, Vec<Value>)],
) -> Result<IssuerName, SourceError> {
    let any_tenant = switched_on(record, "any_tenant")?;
    let Some(node) = record.get("issuer_pattern") else {
        if let Some(flag) = any_tenant {
            return Err(flag.error("`any_tenant` needs `issuer_pattern`", "delete it"));
        }
        let spellings = non_empty(record.require("issuer")?)?.iter().map(owned_name);
        return spellings.collect::<Result<_, _>>().map(IssuerName::Exact);
    };
    if record.get("issuer").is_some() {
        return Err(node.error("`issuer` and `issuer_pattern` are both set", "keep one"));
    }
    let pattern = Pattern::parse(node.name()?).map_err(|error| error.at(node.place))?;
    if pattern.names().len() == 0 || pattern.code().contains(&STAR) {
        let hint = "put a claim's name in braces where the tenant stands, \
            as in \"https://login.example/{tid}/v2.0\"";
        return Err(node.error("`issuer_pattern` needs a `{name}`, and takes no `*`", hint));
    }
    let is_open = |name: &&str| required_claims.iter().all(|(claim, _)| claim != name);
    if any_tenant.is_none()
        && let Some(name) = pattern.names().find(is_open)
    {
        let message =
            "this trusts every tenant, and anyone can found a tenant and assert any role in it";
        let hint = format!(
            "list your tenants in `required_claims: {{{name}: [...]}}`, or say `any_tenant: true`"
        );
        return Err(node.error(message, hint));
    }
    Ok(IssuerName::PerTenant(pattern))
}

fn audiences(record: &Record<'_, '_>) -> Result<Vec<String>, SourceError> {
    let Some(flag) = switched_on(record, "any_audience")? else {
        return record
            .require("audience")?
            .patterns(Commas::WhereDeliberate, |it| Ok(it.to_owned()));
    };
    let mut keys = ["audience", "audience_claim", "issuer_pattern"].into_iter();
    match keys.find(|key| record.get(key).is_some()) {
        None => Ok(Vec::new()),
        Some(key) => Err(flag.error(
            format!("`any_audience` cannot be used with `{key}`"),
            "delete `any_audience`, and name your app in `audience`",
        )),
    }
}

fn key_location(
    record: &Record<'_, '_>,
    name: &IssuerName,
    file: &SourceFile,
) -> Result<KeyLocation, SourceError> {
    let insecure_http = record.read_or_default("insecure_http", Node::flag)?;
    let is_safe =
        |url| Transport::of(url).is_some_and(|it| insecure_http || it != Transport::InsecureHttp);
    let first_issuer =
        if let IssuerName::Exact(spellings) = name { spellings.first() } else { None };
    if let (None, Some(issuer)) = (record.get("jwks"), first_issuer) {
        if !is_safe(issuer) || issuer.contains(['?', '#']) {
            let hint = "add `jwks`, or list the issuer's https URL first; for http inside a mesh, \
                add `insecure_http: true`";
            let message = format!("keys cannot be discovered safely from {}", quote(issuer));
            return Err(record.require("issuer")?.error(message, hint));
        }
        return Ok(KeyLocation::Discovery { issuer: issuer.clone(), insecure_http });
    }
    let node = record.get("jwks").ok_or_else(|| {
        let hint = "add the URL of the key set that all tenants share";
        SourceError::new(record.place, "`issuer_pattern` needs `jwks`", hint)
    })?;
    let text = node.name()?;
    if !text.contains("://") {
        return key_file(node, file);
    }
    if !is_safe(text) {
        let hint = "use https, or http on loopback, with no user name or password; \
            for http inside a mesh, add `insecure_http: true`";
        return Err(node.error("keys cannot be fetched safely from this URL", hint));
    }
    Ok(KeyLocation::Url(text.to_owned()))
}

/// In a bundle, a relative path names a file of that bundle, and never one on the disk.
fn key_file(node: &Node<'_>, file: &SourceFile) -> Result<KeyLocation, SourceError> {
    let name = Path::new(node.name()?);
    let beside = |path: &Path| path.parent().unwrap_or(path).join(name);
    let in_policy = beside(file.relative.as_ref());
    let mut packed = None;
    if let Some(files) = file.packed_with.as_ref().filter(|_| name.is_relative()) {
        let bytes = packed_name(&in_policy).and_then(|name| files.get(&name)).ok_or_else(|| {
            let hint = "put the file inside the policy's folder, or give the absolute path at \
                which it is mounted";
            node.error("the key set is not in the bundle", hint)
        })?;
        packed = Some(bytes.clone());
    }
    Ok(KeyLocation::File { path: beside(&file.path), in_policy, packed })
}

fn token_place(node: &Node<'_>) -> Result<TokenPlace, SourceError> {
    let record = node.record(&format::TOKEN_PLACE)?;
    // Schemes and cookies' names are made of the same characters as headers' names.
    let word = |node: &Node<'_>| match node.name()? {
        word if http::HeaderName::try_from(word).is_ok() => Ok(word.to_owned()),
        text => {
            Err(node.error(format!("{} is not a single word", quote(text)), "write the name alone"))
        }
    };
    match ["header", "scheme", "cookie", "query"].map(|key| record.get(key)) {
        [Some(name), scheme, None, None] => Ok(TokenPlace::Header {
            name: header_name(name)?,
            scheme: scheme.map(word).transpose()?,
        }),
        [None, None, Some(name), None] => word(name).map(TokenPlace::Cookie),
        [None, None, None, Some(name)] => owned_name(name).map(TokenPlace::Query),
        _ => Err(node.error(
            "a place for a token is one header, one cookie or one query parameter",
            "write a list, as in [{header: authorization, scheme: Bearer}, {cookie: session}]",
        )),
    }
}

fn required_claims(node: &Node<'_>) -> Result<Vec<(String, Vec<Value>)>, SourceError> {
    let acceptable = |item: &Node<'_>| match item.value()? {
        Value::Null | Value::List(_) | Value::Map(_) => Err(item.error(
            "a required claim is compared with text, a number or a boolean",
            "name a nested claim by its dotted path, as in `org.verified: true`",
        )),
        value => Ok(value),
    };
    let entry = |(claim, values)| {
        Ok((
            owned_name(claim)?,
            non_empty(values)?.iter().map(acceptable).collect::<Result<_, _>>()?,
        ))
    };
    node.entries()?.into_iter().map(entry).collect()
}

pub fn claim_names(record: &Record<'_, '_>) -> Result<ClaimNames, SourceError> {
    Ok(ClaimNames {
        id: record.read("id_claim", owned_name)?.unwrap_or_else(|| "sub".to_owned()),
        id_prefix: record.read_or_default("id_prefix", Node::text)?.to_owned(),
        lowercase_id: record.read_or_default("lowercase_id", Node::flag)?,
        roles: record.read_or_default("roles_claim", |node| {
            non_empty(node)?.iter().map(roles_claim).collect()
        })?,
        tenant: record.read("tenant_claim", owned_name)?,
    })
}

fn roles_claim(node: &Node<'_>) -> Result<RolesClaim, SourceError> {
    if !node.is_map() {
        return Ok(RolesClaim { claim: owned_name(node)?, prefix: String::new(), keys: false });
    }
    let record = node.record(&format::ROLES)?;
    Ok(RolesClaim {
        claim: owned_name(record.require("claim")?)?,
        prefix: record.read_or_default("prefix", Node::text_value)?.to_owned(),
        keys: record.read_or_default("keys", Node::flag)?,
    })
}
