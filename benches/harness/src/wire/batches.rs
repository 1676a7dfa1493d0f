//! Batches whose items are costly: their time, and how long other callers wait meanwhile.

use std::cell::Cell;
use std::time::Instant;

use anyhow::Result;
use veto::{Entity, Request};

use super::calls::{self, allowed_rules};
use super::load::{Client, steady};
use super::servers::Server;
use crate::attributes::ToldApartBy;
use crate::report::{Targets, figure, table};
use crate::workload::allowing_if;

pub async fn run(targets: &mut Targets) -> Result<()> {
    let own = |i: usize| Request::new("ann", "read", format!("ann-{i}"));
    let listed: Vec<_> = (0..20_000).map(|i| format!("user{i}")).collect();
    let with_list = |items| {
        Request::new(Entity::default(), "read", "x").with_environment("list", vec![1; items])
    };
    let cases: [(_, _, _, Vec<_>); 4] = [
        (
            "10,000 rules told apart by `==`",
            ToldApartBy::Equality.yaml(10_000),
            ToldApartBy::Equality.request(0),
            allowed_rules(10_000).take(1_000).map(|i| ToldApartBy::Equality.request(i)).collect(),
        ),
        (
            "A regex built from the request",
            allowing_if("resource.id.matches('^' + subject.id + '-[0-9]+$')"),
            own(0),
            (0..1_000).map(own).collect(),
        ),
        (
            "A deny that lists 20,000 ids",
            format!(
                "{}- {{id: b, effect: deny, subjects: {listed:?}, actions: read, resources: '*'}}",
                allowing_if("true")
            ),
            own(0),
            (0..1_000).map(own).collect(),
        ),
        (
            "Each item near its limit of steps, and the batch near its own",
            allowing_if("environment.list.all(a, environment.list.all(b, a + b > 0))"),
            with_list(1),
            vec![with_list(550); 50],
        ),
    ];
    let (mut rows, mut longest_wait) = (Vec::new(), 0.0_f64);
    for (name, policy, quick, items) in cases {
        let items: Vec<_> = items.into_iter().map(Into::into).collect();
        let server = Server::veto(policy, &[], calls::authorize_each([quick])).await?;
        let mut client =
            Client::connect(&server.address, &calls::batches_of(&items, items.len())).await?;
        let (is_over, start) = (Cell::new(false), Instant::now());
        let batches = async {
            let mut count = 0.0;
            while start.elapsed().as_secs() < 2 {
                client.expect_allowed(0).await?;
                count += 1.0;
            }
            is_over.set(true);
            Ok(start.elapsed().as_secs_f64() * 1e3 / count)
        };
        let (waits, millis) =
            tokio::try_join!(steady(&server.address, &server.calls, |_| !is_over.get()), batches)?;
        let [p99, worst] = [0.99, 1.0].map(|share| waits.quantile(share) / 1e3);
        longest_wait = longest_wait.max(worst);
        rows.push(vec![
            name.to_owned(),
            items.len().to_string(),
            figure(millis),
            figure(p99),
            figure(worst),
        ]);
    }
    let columns = [
        "Policy",
        "Items, all allowed",
        "ms for a batch",
        "Other calls' p99, ms",
        "Their longest, ms",
    ];
    table("One batch after another, beside 1,000 single calls a second", &columns, rows);
    targets.at_most("Longest wait of another caller during batches, ms", longest_wait, 50.0);
    Ok(())
}
