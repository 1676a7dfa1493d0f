//! Other engines, each given the same rules in the form that its plain API takes.

mod casbin;
mod cedar;
mod regorus;

use anyhow::{Result, ensure};

use crate::in_process::{Curve, SIZES, time};
use crate::workload::{Question, Shape, spread};

/// Decides the question at an index. Whatever can be built ahead of the call has been.
type Decider = Box<dyn FnMut(usize) -> bool>;
type Load = fn(Shape, usize, &[Question]) -> Result<Decider>;

pub fn curves(shape: Shape) -> Result<Vec<Curve>> {
    let engines: [(&str, Load); 3] =
        [("Cedar", cedar::load), ("Casbin", casbin::load), ("Regorus", regorus::load)];
    let measure = |name: &str, load: Load, rules: usize| {
        // The first three are a plain allow, one with a condition and, past ten rules, a deny.
        let numbers = [1, 0, 19 % rules].into_iter().chain(spread(rules, 200));
        let mut questions: Vec<_> = numbers.map(|i| shape.question(i)).collect();
        questions.insert(
            0,
            Question { owner: Some("another".to_owned()), allowed: false, ..shape.question(0) },
        );
        let mut decide = load(shape, rules, &questions)?;
        for (at, question) in questions.iter().enumerate().take(if rules > 1_000 { 6 } else { 100 })
        {
            ensure!(
                decide(at) == question.allowed,
                "{name} differs on {} in {shape:?}",
                question.resource
            );
        }
        time(&format!("{name}-{shape:?}-{rules}"), |count| decide(count % questions.len()))
    };
    engines
        .into_iter()
        .map(|(name, load)| {
            Ok((
                name,
                SIZES.iter().map(|rules| measure(name, load, *rules)).collect::<Result<_>>()?,
            ))
        })
        .collect()
}
