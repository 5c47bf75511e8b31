//! `lint` and `sign`, which need no log.

use std::path::PathBuf;

use clap::Args;
use log_client::net::now;
use log_client::{Document, Error, files};
use log_schemas::ledger::Attachments;
use log_schemas::{Family, Finding, Rules, registry};
use serde_json::json;

use super::context::{DocumentRules, Signing, required};
use super::input::{self, Content, Item, Items, Reading};
use super::{Context, Exit, Outcome, output, wrong};

#[derive(Args)]
pub struct Lint {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    rules: DocumentRules,
}

#[derive(Args)]
pub struct Sign {
    /// The document, or - for standard input
    file: PathBuf,
    /// Write it here, which may be FILE itself [default: standard output]
    #[arg(long, env = "TALLYLOG_OUT", value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    rules: DocumentRules,
    #[command(flatten)]
    signing: Signing,
}

impl Lint {
    pub fn run(self, context: &Context) -> Outcome {
        let (rules, mut exit) = (self.rules.read()?, Exit::Done);
        for path in input::expand(&self.paths)? {
            let mut attachments = Attachments::default();
            for Item { source, content } in Items::open(&path, Reading::default()) {
                exit = exit.max(match content {
                    Ok(Content::Document(document)) => lint(context, &source, document, &rules, &mut attachments)?,
                    Ok(Content::Other { .. }) if !self.paths.contains(&path) => Exit::Done,
                    Ok(Content::Other { .. }) => unreadable(context, &source, "it is no document of a known family")?,
                    Err(cause) => unreadable(context, &source, &cause)?,
                });
            }
        }
        Ok(exit)
    }
}

impl Sign {
    pub fn run(self, _: &Context) -> Outcome {
        let (key_id, key) =
            (required(&self.signing.key_id, "--key-id ID")?, required(&self.signing.key, "--key FILE")?);
        let signed = input::one_document(&self.file)?.sign(key_id, &files::read_key(key)?, now());
        let signed = signed.map_err(|cause| wrong(format!("{}: {cause}", self.file.display())))?;
        let findings = signed.lint(&self.rules.read()?, now());
        findings.iter().for_each(|finding| output::note(&format!("{}: {finding}", self.file.display())));
        if findings.iter().any(|finding| finding.is_error) {
            return Ok(Exit::NotValid);
        }
        let text = output::pretty(signed.value());
        match &self.out {
            Some(path) => files::replace(path, text.as_bytes())?,
            None => output::write(text.as_bytes())?,
        }
        Ok(Exit::Done)
    }
}

/// Tells of one item that could not be read.
pub fn unreadable(context: &Context, source: &str, cause: &str) -> Outcome {
    output::note(&format!("{source}: {cause}"));
    if context.json {
        output::json(&json!({"file": source, "error": {"code": "UNREADABLE", "message": cause}}))?;
    }
    Ok(Exit::Unreadable)
}

/// A schema may be written as a request, without the id and time that make it a record.
pub fn completed(document: Document) -> Result<Document, Finding> {
    if document.family() != Family::Schema {
        return Ok(document);
    }
    registry::record(document.value().clone(), now())
        .map_err(|cause| Finding::error(log_schemas::codes::ERR_SCHEMA_INVALID, cause.to_string()))
}

fn lint(
    context: &Context,
    source: &str,
    document: Document,
    rules: &Rules,
    attachments: &mut Attachments,
) -> Result<Exit, Error> {
    let family = document.family();
    let (hash, findings) = match completed(document) {
        Ok(document) => {
            let mut findings = document.lint(rules, now());
            findings.extend(if family == Family::LedgerEvent { attachments.check(&document) } else { Vec::new() });
            // A document that has expired is still well made.
            findings.extend(
                document.validity(now()).into_iter().map(|finding| Finding::warning(finding.code, finding.message)),
            );
            (Some(document.content_hash()), findings)
        }
        Err(finding) => (None, vec![finding]),
    };
    let is_valid = findings.iter().all(|finding| !finding.is_error);
    let heading = format!("{} {source}: {}", if is_valid { "ok" } else { "FAIL" }, family.name());
    let result =
        json!({"file": source, "family": family, "contentHash": hash, "isValid": is_valid, "findings": findings});
    output::result(context, &result, [heading].into_iter().chain(findings.iter().map(finding_line)))?;
    Ok(if is_valid { Exit::Done } else { Exit::NotValid })
}

pub fn finding_line(finding: &Finding) -> String {
    output::field(if finding.is_error { "error" } else { "warning" }, finding)
}
