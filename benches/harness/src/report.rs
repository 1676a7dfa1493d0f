//! Figures with their spread, and Markdown tables of them.

use std::fmt::Display;

/// Repeated measurements of one thing.
#[derive(Clone, Default)]
pub struct Sample(pub Vec<f64>);

impl Sample {
    pub fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[((sorted.len() - 1) as f64 * share).round() as usize]
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// Round by round, so that a drift of the machine cancels out.
    pub fn over(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a / b).collect())
    }
}

/// The median, then the lowest and the highest.
impl Display for Sample {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} ({}–{})",
            figure(self.median()),
            figure(self.quantile(0.0)),
            figure(self.quantile(1.0))
        )
    }
}

/// Three significant digits, or the whole number with its thousands set apart.
pub fn figure(value: f64) -> String {
    match value {
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        _ => {
            let digits = format!("{value:.0}");
            let groups: Vec<_> =
                digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
            groups.join(",")
        }
    }
}

pub fn table(title: &str, columns: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    println!(
        "\n### {title}\n\n| {} |\n|---|{}",
        columns.join(" | "),
        "--:|".repeat(columns.len() - 1)
    );
    rows.into_iter().for_each(|row| println!("| {} |", row.join(" | ")));
}

#[derive(Default)]
pub struct Targets(Vec<Vec<String>>);

impl Targets {
    pub fn at_most(&mut self, what: &str, measured: f64, limit: f64) {
        self.add(what, measured, format!("≤ {limit}"), measured <= limit);
    }

    pub fn at_least(&mut self, what: &str, measured: f64, limit: f64) {
        self.add(what, measured, format!("≥ {limit}"), measured >= limit);
    }

    fn add(&mut self, what: &str, measured: f64, target: String, is_met: bool) {
        self.0.push(vec![
            what.to_owned(),
            figure(measured),
            target,
            if is_met { "met" } else { "**missed**" }.to_owned(),
        ]);
    }

    pub fn print(self) {
        table("Targets", &["What", "Measured", "Target", ""], self.0);
    }
}
