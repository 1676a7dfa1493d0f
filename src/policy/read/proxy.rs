//! Reading `proxy`. Its keys may be set in separate documents.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::common::header_name;
use super::identity;
use super::settings::Setting;
use crate::base::diagnostic::{Place, SourceError, TextError};
use crate::base::header;
use crate::base::source::SourceFile;
use crate::base::text::quote;
use crate::condition::Condition;
use crate::condition::cidr::{self, Ranges};
use crate::condition::compile::Compiler;
use crate::policy::format::proxy as format;
use crate::policy::identity::IdentitySource;
use crate::policy::proxy::{
    InvalidCredentials, ProxySettings, SUBJECT_HEADER, SignIn, TENANT_HEADER, TrustedProxies,
};
use crate::yaml::{Commas, Node};

#[derive(Default)]
pub struct ProxyDraft {
    place: Option<Place>,
    identity: Setting<Vec<IdentitySource>>,
    trusted_proxies: Setting<Ranges>,
    trusted_hops: Setting<usize>,
    invalid_credentials: Setting<InvalidCredentials>,
    sign_in: Setting<SignIn>,
    /// The text of each expression. It is compiled once all constants are known.
    upstream_headers: BTreeMap<String, Setting<String>>,
}

impl ProxyDraft {
    pub fn read(&mut self, node: &Node<'_>, file: &SourceFile) -> Result<(), SourceError> {
        let record = node.record(&format::PROXY)?;
        self.place.get_or_insert(node.place);
        self.identity.read(&record, "identity", |node| identity::sources(node, file))?;
        self.trusted_proxies.read(&record, "trusted_proxies", ranges)?;
        self.trusted_hops.read(&record, "trusted_hops", hops)?;
        self.invalid_credentials.read(&record, "invalid_credentials", |node| {
            let choices = [InvalidCredentials::Deny, InvalidCredentials::Anonymous];
            node.choice("setting", &choices.map(|it| (it.name(), it)))
        })?;
        self.sign_in.read(&record, "sign_in", sign_in)?;
        for (key, value) in record.read_or_default("upstream_headers", Node::entries)? {
            let name = header_name(key)?;
            self.check_upstream_name(&name).map_err(|error| error.at(key.place))?;
            let what = format!("the header {}", quote(&name));
            self.upstream_headers.entry(name).or_default().set(
                what,
                value.text()?.trim().to_owned(),
                value.place,
            )?;
        }
        Ok(())
    }

    fn check_upstream_name(&self, name: &str) -> Result<(), TextError> {
        const HOP_BY_HOP: [&str; 10] = [
            "connection",
            "keep-alive",
            "proxy-authenticate",
            "proxy-authorization",
            "proxy-connection",
            "te",
            "trailer",
            "trailers",
            "transfer-encoding",
            "upgrade",
        ];
        let as_apps_read_it = header::canonical(name);
        let hint = match as_apps_read_it.as_str() {
            SUBJECT_HEADER | TENANT_HEADER => "Veto sets it on every allow already: delete it",
            it if it == "host"
                || it.starts_with("content-")
                || it.starts_with("x-envoy-")
                || HOP_BY_HOP.contains(&it) =>
            {
                "proxies use it to route or carry the request: choose a name of your own, \
                 such as `x-user-email`"
            }
            _ if self
                .upstream_headers
                .keys()
                .any(|other| header::is_alias(name.as_bytes(), other)) =>
            {
                "some apps would read it as another of these headers: \
                 choose a name that differs in its letters"
            }
            _ => return Ok(()),
        };
        Err(TextError::new(format!("{} cannot be an upstream header", quote(name)), hint))
    }

    pub fn finish(
        self,
        compiler: &mut Compiler<'_>,
        errors: &mut Vec<SourceError>,
    ) -> ProxySettings {
        if let Some(((_, ranges), (_, hops))) =
            self.trusted_proxies.get().zip(self.trusted_hops.get())
        {
            let message = "`trusted_hops` and `trusted_proxies` are both set";
            let hint = "keep `trusted_proxies` if you know the load balancers' addresses, \
                else `trusted_hops`";
            errors.push(SourceError::new(*hops, message, hint).conflicting_with(*ranges));
        }
        let ranges = self.trusted_proxies.into_option().map(TrustedProxies::Ranges);
        let mut upstream_headers = Vec::new();
        for (name, (text, place)) in
            self.upstream_headers.iter().filter_map(|(name, it)| Some((name, it.get()?)))
        {
            match compiler.compile(text).and_then(check_no_params) {
                Ok(expression) => upstream_headers.push((name.clone(), expression)),
                Err(error) => errors.push(error.at(*place)),
            }
        }
        ProxySettings {
            place: self.place,
            invalid_credentials: self.invalid_credentials.into_value(),
            sign_in: self.sign_in.into_option(),
            upstream_headers,
            identity: self.identity.into_value(),
            trusted: ranges.or(self.trusted_hops.into_option().map(TrustedProxies::Hops)),
        }
    }
}

fn ranges(node: &Node<'_>) -> Result<Ranges, SourceError> {
    if node.as_items().is_empty() {
        return Err(node.error(
            "the list is empty",
            "if nothing is in front of the proxy, write `trusted_hops: 0`",
        ));
    }
    let range = |text: &str| {
        let hint = "write one such as 10.0.0.0/8 or 2001:db8::/32";
        cidr::range(text)
            .ok_or_else(|| TextError::new(format!("{} is not an IP range", quote(text)), hint))
    };
    node.patterns(Commas::Never, range).map(Ranges::new)
}

fn hops(node: &Node<'_>) -> Result<usize, SourceError> {
    usize::try_from(node.integer()?).map_err(|_| {
        node.error(
            "`trusted_hops` is negative",
            "count the proxies in front of the one that asks Veto",
        )
    })
}

fn sign_in(node: &Node<'_>) -> Result<SignIn, SourceError> {
    let record = node.record(&format::SIGN_IN)?;
    let challenge = |node: &Node<'_>| {
        let text = node.text_value()?.trim();
        if text.is_empty() || !text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            let hint = "write one line of ASCII, as in 'Bearer realm=\"shop\"'";
            return Err(node.error("the challenge cannot be sent in a header", hint));
        }
        Ok(text.to_owned())
    };
    let redirect = |node: &Node<'_>| {
        let text = node.name()?;
        let example = text.replace(SignIn::URL, "%2F");
        let is_url = ["https://", "http://", "/"].iter().any(|start| text.starts_with(start));
        let is_plain =
            example.bytes().all(|byte| byte.is_ascii_graphic() && !b"{}".contains(&byte));
        if !is_url || !is_plain || example.parse::<http::Uri>().is_err() {
            let hint = "write one such as \"https://login.example/start?rd={url}\"; \
                `{url}` is the only placeholder";
            return Err(node.error(format!("{} is not a URL to redirect to", quote(text)), hint));
        }
        Ok(text.to_owned())
    };
    Ok(SignIn {
        challenge: record.read("challenge", challenge)?,
        redirect: record.read("redirect", redirect)?,
    })
}

fn check_no_params(expression: Arc<Condition>) -> Result<Arc<Condition>, TextError> {
    if expression.params().is_empty() {
        return Ok(expression);
    }
    let hint = "`params` belongs to one rule's pattern: read `resource.id` here";
    Err(TextError::new("an upstream header cannot read `params`", hint))
}
