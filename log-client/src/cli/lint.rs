//! `lint` and `sign`, which need no log.

use std::path::PathBuf;

use clap::Args;
use log_client::net::now;
use log_client::{Document, Error, files};
use log_schemas::ledger::Attachments;
use log_schemas::registry::{self, Validator};
use log_schemas::{Family, Finding, Rules, credential};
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
    /// The document, or - for standard input; several are written as JSON Lines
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
        let (mut attachments, mut count) = (Attachments::default(), 0);
        for path in input::expand(&self.paths, false)? {
            for Item { source, content } in Items::open(&path, Reading::default()) {
                exit = exit.max(match content {
                    Ok(Content::Document(document)) => lint(context, &source, document, &rules, &mut attachments)?,
                    Ok(Content::Other { .. }) if !self.paths.contains(&path) => continue,
                    Ok(Content::Other { .. }) => unreadable(context, &source, "it is no document of a known family")?,
                    Err(cause) => unreadable(context, &source, &cause)?,
                });
                count += 1;
            }
        }
        if count == 0 { Err(wrong("there are no documents to check")) } else { Ok(exit) }
    }
}

impl Sign {
    pub fn run(self, _: &Context) -> Outcome {
        let (key_id, key) =
            (required(&self.signing.key_id, "--key-id ID")?, required(&self.signing.key, "--key FILE")?);
        let (key, rules, mut text) = (files::read_key(key)?, self.rules.read()?, String::new());
        let (mut items, mut exit) = (Items::open(&self.file, Reading::default()), Exit::Done);
        while let Some(Item { source, content }) = items.next() {
            let Content::Document(document) = content.map_err(|cause| wrong(format!("{source}: {cause}")))? else {
                return Err(wrong(format!("{source}: expected a credential, a claim or a revocation list")));
            };
            let signed = document.sign(key_id, &key, now()).map_err(|cause| wrong(format!("{source}: {cause}")))?;
            for finding in own_findings(&signed, &rules) {
                output::note(&format!("{source}: {finding}"));
                exit = if finding.is_error { Exit::NotValid } else { exit };
            }
            text += &if items.is_list { output::compact(signed.value())? } else { output::pretty(signed.value()) };
        }
        if exit != Exit::Done {
            return Ok(exit);
        }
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

/// The family's rules, and the schema that a credential names if that is a built-in one.
fn own_findings(document: &Document, rules: &Rules) -> Vec<Finding> {
    let mut findings = document.lint(rules, now());
    if let Some(template) = credential::schema_id(document).and_then(registry::template) {
        findings.extend(
            Validator::compile(template, &[]).and_then(|validator| validator.validate_subjects(document)).err(),
        );
    }
    findings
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
            let mut findings = own_findings(&document, rules);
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
