//! `audit` and `evidence`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use log_client::{Auditor, Client, Error, Evidence, Refusal, Transport, Trust, files};
use log_schemas::json;
use serde_json::json;

use super::output::{self, field};
use super::{Context, Exit, Outcome, wrong};

#[derive(Args)]
pub struct Audit {
    /// Check the tree alone, for a tlog-tiles log that is no Tallylog
    #[arg(long, env = "TALLYLOG_TREE_ONLY", value_parser = clap::builder::BoolishValueParser::new())]
    pub tree_only: bool,
}

#[derive(Args)]
pub struct Check {
    /// The evidence
    file: PathBuf,
}

impl Audit {
    pub fn open(&self, context: &Context) -> Result<(Client, Auditor), Error> {
        let client = context.builder()?.transport(Transport::Tiles).without_quorum().build()?;
        let folder = client.state_folder().ok_or_else(|| wrong("give --state DIR"))?;
        let open = if self.tree_only { Auditor::open_tree_only } else { Auditor::open };
        Ok((client.clone(), open(client, &folder)?))
    }

    pub async fn run(self, context: &Context) -> Outcome {
        let (_, mut auditor) = self.open(context)?;
        let (bar, mut last_told) = (output::progress_bar("{wide_bar} {pos}/{len} entries {eta}", 0), Instant::now());
        let progress = |done, all| {
            bar.set_length(all);
            bar.set_position(done);
            if bar.is_hidden() && last_told.elapsed() > Duration::from_secs(2) {
                last_told = Instant::now();
                output::note(&format!("audited {done} of {all} entries"));
            }
        };
        let outcome = tokio::select! {
            outcome = auditor.run(progress) => outcome,
            () = asked_to_stop() => Err(Error::Unreachable("the audit was stopped; the next one resumes it".into())),
        };
        bar.finish_and_clear();
        let closed = auditor.close();
        let report = outcome?;
        closed?;
        let checked = format!("{} entries and {} public documents", report.entries, report.documents);
        let lines = [
            format!("ok: the log is whole up to size {}", report.tree_size),
            field("root", report.root_hash),
            field("this run", checked),
        ];
        output::result(context, &report, lines).map(|()| Exit::Done)
    }
}

impl Check {
    pub fn run(self, context: &Context) -> Outcome {
        let value =
            json::parse(&files::read_text(&self.file)?).map_err(|cause| files::unreadable(&self.file, cause))?;
        let evidence: Evidence = serde_json::from_value(value).map_err(|cause| files::unreadable(&self.file, cause))?;
        let finding =
            evidence.check(&Trust::new(context.policy()?)).map_err(|cause| Refusal::new(422, "NOT_PROVED", cause))?;
        output::result(context, &json!({"proved": true, "finding": finding}), [format!("proved: {finding}")])
            .map(|()| Exit::Misbehaved)
    }
}

/// Resolves on Ctrl-C or SIGTERM.
pub async fn asked_to_stop() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! { _ = terminate.recv() => {}, _ = tokio::signal::ctrl_c() => {} };
    }
    let _ = tokio::signal::ctrl_c().await;
}
