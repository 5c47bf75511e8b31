//! Progress of long work: a bar on a terminal, and a log line now and then elsewhere.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const LOG_EVERY: Duration = Duration::from_secs(2);

pub struct Progress {
    what: &'static str,
    last_logged: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(what: &'static str) -> Self {
        Self { what, last_logged: Instant::now(), bar: None }
    }

    /// Work that ends quickly shows nothing.
    pub fn update(&mut self, done: u64, all: u64) {
        if let Some(bar) = &self.bar {
            bar.set_position(done);
        } else if self.last_logged.elapsed() >= LOG_EVERY {
            self.last_logged = Instant::now();
            tracing::info!("{}: {}%", self.what, done * 100 / all.max(1));
            let style = ProgressStyle::with_template("{wide_bar} {percent}% {eta}")
                .ok()
                .filter(|_| std::io::stderr().is_terminal());
            self.bar = style.map(|style| ProgressBar::new(all).with_style(style).with_position(done));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
