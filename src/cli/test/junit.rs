//! A test report as JUnit XML.

use super::report::Report;
use crate::base::text::{list, printable};

/// Escapes text for an XML attribute or element. XML cannot represent most control characters,
/// U+FFFE or U+FFFF, so those are replaced.
fn escape(text: &str) -> String {
    let text = printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;");
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

pub fn document(report: &Report<'_>) -> String {
    // An error of the run as a whole is reported as one more test, which fails.
    let run_errors = usize::from(report.error.is_some());
    let tests = report.tests.len() + run_errors;
    let failures = report.failed + run_errors;
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites tests=\"{tests}\" \
         failures=\"{failures}\">\n"
    );
    for runs in report.tests.chunk_by(|a, b| a.file == b.file) {
        let file = escape(runs.first().map_or("", |run| run.file));
        xml += &format!(
            "  <testsuite name=\"{file}\" tests=\"{}\" failures=\"{}\">\n",
            runs.len(),
            runs.iter().filter(|run| !run.passed).count()
        );
        for run in runs {
            xml += &format!(
                "    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\" line=\"{}\">",
                escape(run.name),
                run.line
            );
            if !run.passed {
                let details: Vec<_> = run
                    .details()
                    .iter()
                    .map(|line| escape(&anstream::adapter::strip_str(line).to_string()))
                    .collect();
                xml += &format!(
                    "<failure message=\"{}\">{}</failure>",
                    escape(&list(&run.mismatches)),
                    details.join("\n")
                );
            }
            xml += "</testcase>\n";
        }
        xml += "  </testsuite>\n";
    }
    if let Some(error) = &report.error {
        let case = format!(
            "<testcase name=\"the run as a whole\" classname=\"veto\"><failure \
             message=\"{}\"/></testcase>",
            escape(error)
        );
        xml +=
            &format!("  <testsuite name=\"veto\" tests=\"1\" failures=\"1\">{case}</testsuite>\n");
    }
    xml + "</testsuites>\n"
}
