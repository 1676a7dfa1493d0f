//! Peak memory for policies that are large, or that would be if they were written out.

use anyhow::Result;
use veto::Request;

use super::calls;
use super::load::Client;
use super::servers::Server;
use crate::attributes::ToldApartBy;
use crate::report::{Targets, figure, table};
use crate::workload::{allowing_if, lines};

const REGEXES: usize = 10_000;
const PEOPLE: usize = 100_000;

async fn regexes() -> Result<Server> {
    let rule = |i| {
        format!(
            "- {{id: r{i}, effect: allow, subjects: '*', actions: read, resources: svc{i}, condition: \"subject.id.matches('^[^@]{{1,64}}@team{i}[.]example[.]com$')\"}}"
        )
    };
    let requests = (0..REGEXES)
        .map(|i| Request::new(format!("ann@team{i}.example.com"), "read", format!("svc{i}")));
    Server::veto(
        format!("version: 1\nrules:\n{}", lines(REGEXES, rule)),
        &[],
        calls::authorize_each(requests),
    )
    .await
}

async fn aliases() -> Result<Server> {
    let level = |n| format!("  a{}: &a{0} [{}]", n + 1, vec![format!("*a{n}"); 10].join(","));
    let policy =
        format!("{}constants:\n  a0: &a0 x\n{}", allowing_if("size(a7) == 10"), lines(7, level));
    Server::veto(policy, &[], calls::authorize_each([Request::new("", "read", "x")])).await
}

/// Each has an email for an id, three roles out of a thousand, and two short attributes.
async fn people(second_attribute: impl Fn(usize) -> String) -> Result<Server> {
    let person = |i: usize| {
        let roles = [i % 1000, i / 100, i * 7 % 997].map(|role| format!("role-{role}")).join(", ");
        let attributes = format!("department: d{}, {}", i % 50, second_attribute(i));
        format!(
            "  person{i}@corp.example.com:\n    roles: [{roles}]\n    attributes: {{{attributes}}}"
        )
    };
    let rule = "{id: r, effect: allow, subjects: 'role:role-1', actions: read, resources: x}";
    let policy = format!("version: 1\nrules: [{rule}]\nsubjects:\n{}", lines(PEOPLE, person));
    let request = Request::new("person1@corp.example.com", "read", "x");
    Server::veto(policy, &[], calls::authorize_each([request])).await
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    let mut rows = Vec::new();
    for (name, server, limits) in [
        ("100,000 rules", Server::authorize(100_000, &[]).await?, [Some(150.0), Some(200.0)]),
        (
            "100,000 rules told apart by `==`",
            Server::told_apart_by(ToldApartBy::Equality, 100_000).await?,
            [None; 2],
        ),
        (
            "10,000 rules told apart by `==`",
            Server::told_apart_by(ToldApartBy::Equality, 10_000).await?,
            [None; 2],
        ),
        ("100,000 people", people(|i| format!("level: {}", i % 9)).await?, [Some(110.0); 2]),
        (
            "100,000 people, each with an attribute of their own",
            people(|i| format!("badge: b{i}")).await?,
            [None; 2],
        ),
        ("10,000 regexes", regexes().await?, [Some(100.0), None]),
        ("Seven levels of ten aliases", aliases().await?, [Some(100.0), None]),
    ] {
        let mut client = Client::connect(&server.address, &server.calls).await?;
        for number in 0..server.calls.bodies.len() {
            client.expect_allowed(number).await?;
        }
        let (steady, at_start) =
            (server.process.megabytes("VmRSS")?, server.process.megabytes("VmHWM")?);
        server.prepare_second_revision()?;
        for _ in 0..3 {
            server.swap(&mut client).await?;
        }
        let peaks = [at_start, server.process.megabytes("VmHWM")?];
        for ((when, peak), limit) in ["at start", "in a reload"].into_iter().zip(peaks).zip(limits)
        {
            limit.into_iter().for_each(|limit| {
                targets.at_most(&format!("{name}: peak RSS {when}, MB"), peak, limit)
            });
        }
        let figures = [server.startup.as_secs_f64() * 1e3, steady, peaks[0], peaks[1]].map(figure);
        rows.push([name.to_owned()].into_iter().chain(figures).collect());
    }
    let columns = [
        "Policy, in one file",
        "Start to first answer, ms",
        "RSS in use, MB",
        "Peak so far",
        "Peak after three reloads",
    ];
    table("Memory for policies", &columns, rows);
    Ok(())
}
