//! The figures, printed as they come.

use std::time::Duration;

use serde::Serialize;

#[derive(Default)]
pub struct Report(Vec<Figure>);

#[derive(Serialize)]
struct Figure {
    name: String,
    value: f64,
    unit: &'static str,
}

impl Report {
    pub fn add(&mut self, name: &str, value: f64, unit: &'static str) {
        if self.0.is_empty() {
            println!("| {:<70} | {:>10} | unit |\n| {:-<70} | {:->9}: | ---- |", "what", "measured", "", "");
        }
        let decimals = if value < 10.0 { 3 } else { 0 };
        println!("| {name:<70} | {value:>10.decimals$} | {unit} |");
        self.0.push(Figure { name: name.to_owned(), value, unit });
    }

    pub fn time(&mut self, name: &str, time: Duration) {
        self.add(name, time.as_secs_f64() * 1e3, "ms");
    }

    pub fn memory(&mut self, name: &str, log: &tallylog_tests::TestLog) {
        self.add(name, log.server.as_ref().map_or(0, |server| server.peak_memory() >> 20) as f64, "MiB");
    }

    pub fn json(&self) -> String {
        serde_json::json!(self.0).to_string()
    }
}

pub fn percentile(times: impl IntoIterator<Item = Duration>, percent: usize) -> Duration {
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_unstable();
    times.get(times.len() * percent / 100).copied().unwrap_or_default()
}
