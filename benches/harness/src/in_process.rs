//! Time for one decision, by criterion.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use criterion::{Criterion, SamplingMode};
use veto::{Engine, Request};

use crate::attributes::ToldApartBy;
use crate::report::{Sample, Targets, figure, table};
use crate::workload::{Shape, spread};

pub const SIZES: [usize; 5] = [10, 100, 1_000, 10_000, 100_000];
const ROUNDS: usize = 5;

/// An engine's name, and its microseconds for the base shape at each of `SIZES`.
pub type Curve = (&'static str, Vec<f64>);

/// The median in microseconds of `step`, which is given a rising count.
pub fn time(name: &str, mut step: impl FnMut(usize) -> bool) -> Result<f64> {
    let folder = tempfile::tempdir()?;
    let (warm_up, measurement) = (Duration::from_millis(50), Duration::from_millis(200));
    let mut criterion = Criterion::default()
        .output_directory(folder.path())
        .sample_size(10)
        .nresamples(1_001)
        .warm_up_time(warm_up)
        .measurement_time(measurement);
    let mut count = 0;
    criterion.benchmark_group("decide").sampling_mode(SamplingMode::Flat).bench_function(
        name,
        |bencher| {
            bencher.iter(|| {
                count += 1;
                black_box(step(count))
            })
        },
    );
    let estimates: serde_json::Value = serde_json::from_slice(&std::fs::read(
        folder.path().join("decide").join(name).join("new/estimates.json"),
    )?)?;
    Ok(estimates["median"]["point_estimate"].as_f64().context("no median")? / 1_000.0)
}

struct Loaded {
    engine: Engine,
    requests: Vec<Request>,
}

impl Loaded {
    /// Every size gets as many requests, so that reading them costs the same.
    fn new(shape: Shape, rules: usize, keep: impl Fn(usize) -> bool) -> Result<Self> {
        let engine = Engine::from_yaml(&shape.yaml(rules))?;
        let count = if shape == Shape::ManyRoles { 20_000 } else { 100_000 };
        let questions: Vec<_> =
            spread(rules, count).filter(|i| keep(*i)).map(|i| shape.question(i)).collect();
        let requests: Vec<_> = questions.iter().map(|question| shape.request(question)).collect();
        ensure!(
            requests
                .iter()
                .zip(&questions)
                .all(|(request, question)| engine.decide(request).allowed() == question.allowed)
        );
        Ok(Self { engine, requests })
    }

    fn told_apart_by(way: ToldApartBy, rules: usize) -> Result<Self> {
        let engine = Engine::from_yaml(&way.yaml(rules))?;
        let requests: Vec<_> = spread(rules, 100_000).map(|i| way.request(i)).collect();
        let is_right = |(request, i)| engine.decide(request).rule_id() == Some(&format!("rule{i}"));
        ensure!(requests.iter().zip(spread(rules, 100_000)).all(is_right));
        Ok(Self { engine, requests })
    }

    fn time(&self, name: &str) -> Result<f64> {
        let mut requests = self.requests.iter().cycle();
        time(name, |_| self.engine.decide(requests.next().unwrap()).allowed())
    }
}

fn rounds(cases: &[Loaded], name: &str) -> Result<Vec<Sample>> {
    let mut samples = vec![Sample::default(); cases.len()];
    for _ in 0..ROUNDS {
        for (at, (case, sample)) in cases.iter().zip(&mut samples).enumerate() {
            sample.0.push(case.time(&format!("veto-{name}-{at}"))?);
        }
    }
    Ok(samples)
}

/// A shape's time at each of `SIZES`, and its growth from 1,000 to 100,000 rules.
fn measure(name: &str, load: impl Fn(usize) -> Result<Loaded>) -> Result<(Vec<f64>, Sample)> {
    let samples = rounds(&SIZES.into_iter().map(load).collect::<Result<Vec<_>>>()?, name)?;
    Ok((samples.iter().map(Sample::median).collect(), samples[4].over(&samples[2])))
}

fn row(name: String, times: &[f64], last: String) -> Vec<String> {
    [name].into_iter().chain(times.iter().copied().map(figure)).chain([last]).collect()
}

pub fn run(with_peers: bool, targets: &mut Targets) -> Result<Vec<Curve>> {
    let split = [false, true].map(|wanted| {
        Loaded::new(Shape::Base, 1_000, |i| Shape::Base.rule(i).owner_only == wanted)
    });
    let split = rounds(&split.into_iter().collect::<Result<Vec<_>>>()?, "condition")?;
    targets.at_most("A decision at 1,000 rules, µs", split[0].median(), 1.0);
    targets.at_most("The same with a condition, µs", split[1].median(), 2.0);

    let (mut own_rows, mut peer_rows, mut curves) = (Vec::new(), Vec::new(), Vec::new());
    let (mut worst_growth, mut least_lead) = (0.0_f64, f64::INFINITY);
    for shape in Shape::IN_PROCESS {
        let (own, growth) =
            measure(&format!("{shape:?}"), |rules| Loaded::new(shape, rules, |_| true))?;
        worst_growth = worst_growth.max(growth.median());
        own_rows.push(row(shape.name().to_owned(), &own, growth.to_string()));
        if shape == Shape::ManyRoles {
            targets.at_most("A decision with 200 roles, µs", own[2], 3.0);
        }

        let peers = if with_peers { peer_curves(shape)? } else { Vec::new() };
        for (name, times) in &peers {
            let lead = times[2] / own[2];
            least_lead = if shape == Shape::Base { least_lead.min(lead) } else { least_lead };
            peer_rows.push(row(format!("{name}: {}", shape.name()), times, figure(lead)));
        }
        if shape == Shape::Base {
            curves = [("Veto", own)].into_iter().chain(peers).collect();
        }
    }
    for way in ToldApartBy::ALL {
        let (own, growth) =
            measure(&format!("{way:?}"), |rules| Loaded::told_apart_by(way, rules))?;
        targets.at_most(&format!("A decision at 1,000 rules {}, µs", way.name()), own[2], 2.0);
        targets.at_most("The same at 100,000, over that", growth.median(), 3.0);
        own_rows.push(row(way.name().to_owned(), &own, growth.to_string()));
    }
    let columns = |last| ["Shape", "10 rules", "100", "1,000", "10,000", "100,000", last];
    table("Veto in process, µs for a decision", &columns("100,000 over 1,000"), own_rows);
    targets.at_most(
        "Growth from 1,000 to 100,000 rules, worst shape of patterns",
        worst_growth,
        2.0,
    );
    if with_peers {
        table(
            "Other engines in process, µs for a decision",
            &columns("Over Veto at 1,000"),
            peer_rows,
        );
        targets.at_least(
            "Times faster than the fastest other engine, base shape",
            least_lead,
            15.0,
        );
    }
    Ok(curves)
}

#[cfg(feature = "peers")]
use crate::peers::curves as peer_curves;

#[cfg(not(feature = "peers"))]
fn peer_curves(_: Shape) -> Result<Vec<Curve>> {
    anyhow::bail!("built without the feature `peers`")
}
