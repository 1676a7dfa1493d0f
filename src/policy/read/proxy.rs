//! Reading `proxy`. Its keys may be set in separate documents.

use super::identity;
use super::settings::Setting;
use crate::base::diagnostic::{Place, SourceError, TextError};
use crate::base::source::SourceFile;
use crate::base::text::quote;
use crate::condition::cidr::{self, Ranges};
use crate::policy::format::proxy as format;
use crate::policy::identity::IdentitySource;
use crate::policy::proxy::{ProxySettings, TrustedProxies};
use crate::yaml::{Commas, Node};

#[derive(Default)]
pub struct ProxyDraft {
    place: Option<Place>,
    identity: Setting<Vec<IdentitySource>>,
    trusted_proxies: Setting<Ranges>,
    trusted_hops: Setting<usize>,
}

impl ProxyDraft {
    pub fn read(&mut self, node: &Node<'_>, file: &SourceFile) -> Result<(), SourceError> {
        let record = node.record(&format::PROXY)?;
        self.place.get_or_insert(node.place);
        self.identity.read(&record, "identity", |node| identity::sources(node, file))?;
        self.trusted_proxies.read(&record, "trusted_proxies", ranges)?;
        self.trusted_hops.read(&record, "trusted_hops", hops)?;
        Ok(())
    }

    pub fn finish(self, errors: &mut Vec<SourceError>) -> ProxySettings {
        if let Some(((_, ranges), (_, hops))) =
            self.trusted_proxies.get().zip(self.trusted_hops.get())
        {
            let message = "`trusted_hops` and `trusted_proxies` are both set";
            let hint = "keep `trusted_proxies` if you know the load balancers' addresses, else `trusted_hops`";
            errors.push(SourceError::new(*hops, message, hint).conflicting_with(*ranges));
        }
        let ranges = self.trusted_proxies.into_option().map(TrustedProxies::Ranges);
        ProxySettings {
            place: self.place,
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
