//! Making a metric known to Prometheus's registry.

use prometheus::Registry;
use prometheus::core::Collector;

pub fn add<C: Collector + Clone + 'static>(
    registry: &Registry,
    collector: prometheus::Result<C>,
) -> prometheus::Result<C> {
    let collector = collector?;
    registry.register(Box::new(collector.clone()))?;
    Ok(collector)
}
