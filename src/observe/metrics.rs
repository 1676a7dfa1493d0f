//! Prometheus metrics. Every label has a fixed set of values or is a rule's id, never a request's text.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};
use std::time::Duration;

use prometheus::{
    GaugeVec, Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts,
    Registry, TextEncoder,
};

use super::Door;
use super::record::DecisionRecord;
use super::register::add;
use super::source_metrics::SourceMetrics;
use crate::engine::decision::Cause;
use crate::policy::Policy;

/// A metric has its own series for at most this many rules. Further rules are counted together
/// under the label `(other)`.
const MAX_RULE_SERIES: usize = 1_000;
const OTHER_RULES: &str = "(other)";
const LATENCY_BUCKETS: [f64; 14] =
    [1e-6, 2.5e-6, 5e-6, 1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 5e-3, 0.025, 0.1, 0.5];

pub struct Metrics {
    registry: Registry,
    /// By door, then by cause.
    decisions: Vec<Vec<IntCounter>>,
    denials: ByRule,
    audit_uses: ByRule,
    flips: ByRule,
    latency: Histogram,
    condition_errors: IntCounter,
    let_through: IntCounter,
    loads: IntCounter,
    load_failures: IntCounter,
    revision: IntGaugeVec,
    rules: IntGauge,
    loaded_at: IntGauge,
    load_error: IntGauge,
    key_set_age: GaugeVec,
    pub sources: SourceMetrics,
    pub warnings: IntGauge,
    pub log_drops: IntCounter,
}

struct ByRule {
    family: IntCounterVec,
    series: RwLock<HashMap<String, IntCounter>>,
}

impl Metrics {
    pub fn new(dry_run: bool) -> prometheus::Result<Self> {
        let registry = Registry::new();
        let counter = |name, help| add(&registry, IntCounter::new(name, help));
        let gauge = |name, help| add(&registry, IntGauge::new(name, help));
        let counters =
            |name, help, labels| add(&registry, IntCounterVec::new(Opts::new(name, help), labels));
        let by_rule = |name, help| {
            counters(name, help, &["rule"])
                .map(|family| ByRule { family, series: RwLock::default() })
        };

        let decisions = counters(
            "veto_decisions_total",
            "Decisions, by the door they came through and their cause.",
            &["door", "cause"],
        )?;
        let reloads = counters(
            "veto_reloads_total",
            "Attempts to load a changed policy, the first included.",
            &["result"],
        )?;
        let latency = HistogramOpts::new(
            "veto_decision_duration_seconds",
            "Time from a decoded request to its decision.",
        );
        gauge("veto_dry_run", "1 if the proxy doors let through what the rules deny.")?
            .set(dry_run.into());
        let build = Opts::new("veto_build_info", "The version of Veto.")
            .const_label("version", env!("CARGO_PKG_VERSION"));
        add(&registry, IntGauge::with_opts(build))?.set(1);
        #[cfg(target_os = "linux")]
        registry.register(Box::new(prometheus::process_collector::ProcessCollector::for_self()))?;
        Ok(Self {
            decisions: Door::ALL
                .map(|door| {
                    Cause::NAMES
                        .map(|cause| decisions.with_label_values(&[door.name(), cause]))
                        .into()
                })
                .into(),
            denials: by_rule("veto_denials_total", "Denials by the rule that decided.")?,
            audit_uses: by_rule(
                "veto_audit_rule_uses_total",
                "Decisions to which an audit rule applied.",
            )?,
            flips: by_rule(
                "veto_dry_run_flips_total",
                "Decisions that a dry-run rule would flip if it were enforced.",
            )?,
            latency: add(&registry, Histogram::with_opts(latency.buckets(LATENCY_BUCKETS.into())))?,
            condition_errors: counter(
                "veto_condition_errors_total",
                "Decisions in which a condition could not be evaluated.",
            )?,
            let_through: counter(
                "veto_dry_run_let_through_total",
                "Denials that were let through because of --dry-run.",
            )?,
            loads: reloads.with_label_values(&["success"]),
            load_failures: reloads.with_label_values(&["failure"]),
            revision: add(
                &registry,
                IntGaugeVec::new(
                    Opts::new("veto_policy_info", "The revision in force."),
                    &["revision"],
                ),
            )?,
            rules: gauge("veto_policy_rules", "Rules in the revision in force.")?,
            loaded_at: gauge(
                "veto_policy_loaded_timestamp_seconds",
                "When the revision in force was loaded.",
            )?,
            load_error: gauge("veto_policy_load_error", "1 if what the sources hold was refused.")?,
            key_set_age: add(
                &registry,
                GaugeVec::new(
                    Opts::new(
                        "veto_key_set_age_seconds",
                        "Time since a key set was last read well, \
                         by its position in proxy.identity.",
                    ),
                    &["source"],
                ),
            )?,
            sources: SourceMetrics::new(&registry)?,
            warnings: gauge("veto_policy_warnings", "Warnings about the revision in force.")?,
            log_drops: counter(
                "veto_decision_log_dropped_total",
                "Lines of the decision log that were not written.",
            )?,
            registry,
        })
    }

    pub fn decided(&self, door: Door, record: &DecisionRecord<'_, '_>, took: Duration) {
        let decision = &record.decision;
        if let Some(causes) = self.decisions.get(door as usize)
            && let Some(counter) = causes.get(decision.cause() as usize)
        {
            counter.inc();
        }
        self.latency.observe(took.as_secs_f64());
        if !decision.allowed()
            && let Some(rule) = decision.rule
        {
            self.denials.add(rule.id(), 1);
        }
        for rule in &decision.audited {
            self.audit_uses.add(rule.id(), 1);
        }
        if let Some(flip) = decision.dry_run() {
            self.flips.add(flip.rule_id, 1);
        }
        if decision.eval_error.is_some() {
            self.condition_errors.inc();
        }
        if !record.enforced {
            self.let_through.inc();
        }
    }

    pub fn loaded(&self, policy: &Policy, at: jiff::Timestamp) {
        self.loads.inc();
        self.revision.reset();
        self.revision.with_label_values(&[&policy.revision]).set(1);
        self.rules.set(policy.rules.len() as i64);
        self.loaded_at.set(at.as_second());
        for family in [&self.denials, &self.audit_uses, &self.flips] {
            family.forget_all_but(policy);
        }
        // Start each audit rule's series at 0. Prometheus's `increase()` would miss the first use
        // if the series first appeared with the value 1.
        for rule in policy.rules.iter().filter(|rule| rule.audit && rule.is_enforced()) {
            self.audit_uses.add(rule.id(), 0);
        }
    }

    pub fn mended(&self) {
        self.load_error.set(0);
    }

    pub fn refused(&self) {
        self.load_failures.inc();
        self.load_error.set(1);
    }

    pub fn render(&self, key_set_ages: impl Iterator<Item = (usize, Duration)>) -> String {
        self.key_set_age.reset();
        for (source, age) in key_set_ages {
            self.key_set_age.with_label_values(&[source.to_string()]).set(age.as_secs_f64());
        }
        TextEncoder::new().encode_to_string(&self.registry.gather()).unwrap_or_default()
    }
}

impl ByRule {
    fn add(&self, rule: &str, count: u64) {
        let series = self.series.read().unwrap_or_else(PoisonError::into_inner);
        let label = if series.len() < MAX_RULE_SERIES || series.contains_key(rule) {
            rule
        } else {
            OTHER_RULES
        };
        if let Some(counter) = series.get(label) {
            counter.inc_by(count);
            return;
        }
        drop(series);
        let mut series = self.series.write().unwrap_or_else(PoisonError::into_inner);
        series
            .entry(label.to_owned())
            .or_insert_with(|| self.family.with_label_values(&[label]))
            .inc_by(count);
    }

    fn forget_all_but(&self, policy: &Policy) {
        let mut gone: foldhash::HashSet<String> =
            self.series.read().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect();
        for id in policy.rules.iter().map(|rule| rule.id()).chain([OTHER_RULES]) {
            gone.remove(id);
        }
        for rule in gone {
            self.series.write().unwrap_or_else(PoisonError::into_inner).remove(&rule);
            // It fails only if the series is gone already.
            let _ = self.family.remove_label_values(&[rule]);
        }
    }
}
