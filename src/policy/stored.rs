//! What the policy itself knows of subjects and resources.

use smallvec::SmallVec;

use crate::base::diagnostic::Place;
use crate::base::time::Window;
use crate::base::value::Attributes;
use crate::pattern::Pattern;

/// A stored subject or resource.
#[derive(Debug, Default)]
pub struct Stored {
    /// The subject's type, if it states one.
    pub kind: Option<Box<str>>,
    pub grants: SmallVec<[Grant; 1]>,
    pub attributes: Attributes,
    /// Where it is first named.
    pub place: Place,
}

#[derive(Debug, Clone)]
pub struct Grant {
    /// Shared by all grants of the role.
    pub role: std::sync::Arc<str>,
    /// `None` for a grant that holds in every tenant and at all times.
    pub bounds: Option<Box<Bounds>>,
    pub place: Place,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bounds {
    pub tenant: Option<Pattern>,
    pub window: Window,
}

impl Grant {
    pub fn holds(&self, tenant: &str, now: jiff::Timestamp) -> bool {
        self.bounds.as_ref().is_none_or(|bounds| {
            let in_tenant = |pattern: &Pattern| !tenant.is_empty() && pattern.matches(tenant);
            bounds.window.contains(now) && bounds.tenant.as_ref().is_none_or(in_tenant)
        })
    }

    pub fn tenant(&self) -> Option<&Pattern> {
        self.bounds.as_ref()?.tenant.as_ref()
    }

    pub fn window(&self) -> Window {
        self.bounds.as_ref().map(|bounds| bounds.window).unwrap_or_default()
    }
}

/// `admin in acme until 2031-01-01T00:00:00Z`
impl std::fmt::Display for Grant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.role)?;
        self.tenant().map_or(Ok(()), |tenant| write!(f, " in {tenant}"))?;
        self.window().not_before.map_or(Ok(()), |start| write!(f, " from {start}"))?;
        self.window().expires.map_or(Ok(()), |end| write!(f, " until {end}"))
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Defaults {
    pub subject: Attributes,
    pub resource: Attributes,
    pub environment: Attributes,
}
