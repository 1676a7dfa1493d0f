//! The chart of time against rules, as SVG, with both axes logarithmic.

use crate::in_process::{Curve, SIZES};
use crate::report::figure;

const COLOURS: [&str; 4] = ["#1a7f37", "#8250df", "#bc4c00", "#0969da"];

pub fn draw(curves: &[Curve]) -> String {
    let x = |at: usize| 80.0 + 120.0 * at as f64;
    let y = |micros: f64| 330.0 - 40.0 * (micros.log10() + 1.0);
    let text = |x: f64, y: f64, anchor: &str, colour: &str, words: &str| {
        format!(
            r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{words}</text>"#
        )
    };
    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 380" font-family="sans-serif" font-size="13">"#.to_owned(),
        r##"<rect width="720" height="380" fill="#fff"/>"##.to_owned(),
        text(80.0, 26.0, "start", "#1f2328", "Time for one decision, by the number of rules (lower is better)"),
    ];
    for (power, label) in
        (-1..).zip(["0.1 µs", "1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s"])
    {
        let level = y(10_f64.powi(power));
        parts.push(format!(r##"<path d="M80 {level:.0}H560" stroke="#d8dee4"/>"##));
        parts.push(text(70.0, level + 4.0, "end", "#59636e", label));
    }
    parts.extend(SIZES.iter().enumerate().map(|(at, rules)| {
        text(x(at), 355.0, "middle", "#59636e", figure(*rules as f64).trim_end_matches(".0"))
    }));
    let mut by_end: Vec<_> = curves.iter().zip(COLOURS).collect();
    by_end.sort_by(|((_, a), _), ((_, b), _)| b[4].total_cmp(&a[4]));
    let mut lowest_label = 0.0_f64;
    for ((name, times), colour) in by_end {
        let points: Vec<_> = times
            .iter()
            .enumerate()
            .map(|(at, time)| format!("{:.0},{:.1}", x(at), y(*time)))
            .collect();
        parts.push(format!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="2.5"/>"#,
            points.join(" ")
        ));
        lowest_label = (y(times[4]) + 4.0).max(lowest_label + 15.0);
        parts.push(text(
            568.0,
            lowest_label,
            "start",
            colour,
            &format!("{name}, {} µs", figure(times[4])),
        ));
    }
    parts.join("\n") + "\n</svg>\n"
}
