//! A role that a stored subject or resource is given.

use std::sync::Arc;

use crate::base::time::Window;
use crate::pattern::Pattern;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Grant {
    pub role: Arc<str>,
    /// `None` for a grant that holds in every tenant and at all times.
    pub bounds: Option<Box<Bounds>>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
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
        if let Some(tenant) = self.tenant() {
            write!(f, " in {tenant}")?;
        }
        if let Some(start) = self.window().not_before {
            write!(f, " from {start}")?;
        }
        if let Some(end) = self.window().expires {
            write!(f, " until {end}")?;
        }
        Ok(())
    }
}
