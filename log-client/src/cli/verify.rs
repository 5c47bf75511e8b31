//! `verify`: the whole verdict, online or from a saved receipt.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use log_client::net::now;
use log_client::verdict::AMBIGUOUS_ISSUER;
use log_client::{Client, Document, Error, Hash, Question, Refusal, SavedReceipt, Trust, Verdict, When, files};
use log_schemas::claim::QrPayload;
use log_schemas::{Family, Finding, cah, codes, json};

use super::context::{self, DocumentRules};
use super::input::{self, Content, Item, Items, Reading, detached_signature};
use super::output::{self, field};
use super::{Context, Exit, Outcome, lint, prepare, wrong};

#[derive(Args)]
pub struct Verify {
    /// Files, folders, contentHashes, QR payloads, or - for standard input
    #[arg(value_name = "FILE|CONTENTHASH", required_unless_present_any = ["receipt", "id"])]
    targets: Vec<PathBuf>,
    /// Verify what --issuer logged under this claim, credential or schema id
    #[arg(long, env = "TALLYLOG_ID", requires = "issuer", conflicts_with = "receipt")]
    id: Option<String>,
    /// Demand that this issuer logged it
    #[arg(long, env = "TALLYLOG_ISSUER")]
    issuer: Option<String>,
    /// Was it valid at this time, or in the tree of this size?
    #[arg(long, env = "TALLYLOG_AT", value_name = "TIME|SIZE", value_parser = context::when, conflicts_with = "receipt")]
    at: Option<When>,
    /// Write one receipt with every proof
    #[arg(long, env = "TALLYLOG_SAVE", value_name = "FILE")]
    save: Option<PathBuf>,
    /// Judge by a saved receipt, with no network
    #[arg(long, env = "TALLYLOG_RECEIPT", value_name = "FILE")]
    receipt: Option<PathBuf>,
    /// Write the inclusion proof as a C2SP .tlog-proof
    #[arg(long, env = "TALLYLOG_TLOG_PROOF", value_name = "FILE")]
    tlog_proof: Option<PathBuf>,
    /// Add the verdict to this hash-chained verifier audit log (CAH VAL)
    #[arg(long, env = "TALLYLOG_AUDIT_LOG", value_name = "FILE")]
    audit_log: Option<PathBuf>,
    /// The verifier's name in a new audit log
    #[arg(long, env = "TALLYLOG_VERIFIER_ID", default_value = "log-client", value_name = "ID")]
    verifier_id: String,
    /// A delegation that this one descends from; may be repeated
    #[arg(long, env = "TALLYLOG_PARENT", value_name = "FILE")]
    parent: Vec<PathBuf>,
    /// Take each file by the hash of its bytes, whatever it holds
    #[arg(long, env = "TALLYLOG_ARTIFACT", value_parser = clap::builder::BoolishValueParser::new())]
    artifact: bool,
    #[command(flatten)]
    rules: DocumentRules,
}

enum Matter {
    Hash(Hash),
    Document(Document, Option<Vec<u8>>),
    Ledger(Vec<Document>),
    /// A claim's id, with the hash and issuer that a QR payload gives.
    Id(String, Option<Hash>, Option<String>),
    /// Whatever the saved receipt is about.
    Saved,
}

/// A matter, or why it cannot be read, with the name that its verdict is shown under.
type Named = (String, Result<Matter, String>);

enum Source {
    Log(Client),
    Saved(Box<SavedReceipt>, Trust),
}

impl Verify {
    pub async fn run(self, context: &Context) -> Outcome {
        let (mut exit, mut matters) = (Exit::Done, Vec::new());
        for target in input::expand(&self.targets, self.artifact)? {
            for (name, matter) in self.read(&target)? {
                match matter {
                    Ok(matter) => matters.push((name, matter)),
                    Err(cause) => exit = lint::unreadable(context, &name, &cause)?,
                }
            }
        }
        matters.extend(self.id.iter().map(|id| (id.clone(), Matter::Id(id.clone(), None, None))));
        matters.extend(
            self.receipt
                .iter()
                .filter(|_| self.targets.is_empty())
                .map(|path| (path.display().to_string(), Matter::Saved)),
        );
        if matters.len() > 1 && (self.save.is_some() || self.tlog_proof.is_some()) {
            return Err(wrong("--save and --tlog-proof take one document"));
        }
        if matters.is_empty() {
            return if exit == Exit::Done { Err(wrong("there is nothing to verify")) } else { Ok(exit) };
        }
        let source = match &self.receipt {
            Some(path) => Source::Saved(read_receipt(path)?, Trust::new(context.policy()?)),
            None => Source::Log(context.client()?),
        };
        for (name, matter) in matters {
            let verdict = self.judge(&source, matter).await?;
            self.audit_log.iter().try_for_each(|path| self.record(path, &verdict))?;
            show(context, &name, &verdict, self.receipt.is_some())?;
            exit = exit.max(if verdict.has(AMBIGUOUS_ISSUER) {
                Exit::Unreadable
            } else if verdict.is_valid {
                Exit::Done
            } else {
                Exit::NotValid
            });
        }
        Ok(exit)
    }

    fn read(&self, target: &Path) -> Result<Vec<Named>, Error> {
        let text = target.to_string_lossy();
        let typed = Hash::parse_lenient(&text).map(Matter::Hash).or_else(|| payload(&json::parse(&text).ok()?));
        if let Some(matter) = typed.filter(|_| !target.exists()) {
            return Ok(vec![(text.into_owned(), Ok(matter))]);
        }
        let digits = Some(text.trim_start_matches("sha256:"))
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        if let Some(count) = digits.map(str::len).filter(|count| *count >= 16 && !target.exists()) {
            let cause = format!("it is no file, and has {count} hex digits where a contentHash has 64");
            return Ok(vec![(text.into_owned(), Err(cause))]);
        }
        let mut items = Items::open(target, Reading { as_bytes: self.artifact, keep_bytes: false });
        let (mut matters, mut ledgers) = (Vec::new(), BTreeMap::<String, Vec<Document>>::new());
        while let Some(Item { source, content }) = items.next() {
            let matter = match content {
                Ok(Content::Document(event)) if items.is_list && event.family() == Family::LedgerEvent => {
                    ledgers.entry(event.value()["responseId"].to_string()).or_default().push(event);
                    continue;
                }
                Ok(Content::Document(document)) => {
                    Ok(detached_signature(target, &document).map(|signature| Matter::Document(document, signature))?)
                }
                Ok(Content::Other { hash, json, .. }) => {
                    Ok(json.as_ref().and_then(payload).unwrap_or(Matter::Hash(hash)))
                }
                Err(cause) => Err(cause),
            };
            matters.push((source, matter));
        }
        let name = |id: &str| format!("{text}, ledger {id}");
        Ok(matters
            .into_iter()
            .chain(ledgers.into_iter().map(|(id, events)| (name(&id), Ok(Matter::Ledger(events)))))
            .collect())
    }

    async fn judge(&self, source: &Source, matter: Matter) -> Result<Verdict, Error> {
        let (mut issuer, mut unknown_id) = (self.issuer.clone(), None);
        let question = match (matter, source) {
            (Matter::Saved, Source::Saved(receipt, _)) => receipt.question(),
            (Matter::Saved, _) => return Err(wrong("there is nothing to verify")),
            (Matter::Hash(hash), _) => Question::hash(hash),
            (Matter::Ledger(events), _) => Question::ledger(events),
            (Matter::Document(document, signature), source) => {
                let document = match source {
                    Source::Log(client) if document.family() == Family::Schema => {
                        prepare::as_logged(client, document).await?
                    }
                    _ => document,
                };
                signature.into_iter().fold(Question::document(document), Question::detached_signature)
            }
            (Matter::Id(id, hash, named), source) => {
                issuer = issuer.or(named);
                let logged = match (source, &issuer) {
                    (Source::Log(client), Some(issuer)) => Some(client.hash_of(issuer, &id).await?),
                    _ => None,
                };
                unknown_id = (logged == Some(None))
                    .then(|| Finding::error(codes::NOCLAIM, format!("the issuer has logged nothing with the id {id}")));
                Question::hash(hash.or(logged.flatten()).unwrap_or_default()).subject(&id)
            }
        };
        let mut question = issuer.as_deref().into_iter().fold(question.rules(self.rules.read()?), Question::issuer);
        for parent in &self.parent {
            question = question.parent(input::one_document(parent)?);
        }
        let (mut verdict, receipt, trust) = match source {
            Source::Log(client) => client
                .verify(&question, self.at.unwrap_or_default())
                .await
                .map(|(verdict, receipt)| (verdict, receipt, client.trust()))?,
            Source::Saved(receipt, trust) => {
                let verdict =
                    receipt.verify(trust, &question).map_err(|cause| Refusal::new(422, "BAD_RECEIPT", cause))?;
                (verdict, SavedReceipt::clone(receipt), trust.clone())
            }
        };
        if let Some(finding) = unknown_id {
            (verdict.errors, verdict.findings) = (vec![finding.code], vec![finding]);
        }
        if let Some(path) = &self.save {
            files::replace(path, format!("{}\n", serde_json::json!(receipt)).as_bytes())?;
        }
        if let Some((path, seq)) = self.tlog_proof.as_ref().zip(verdict.seq) {
            receipt
                .entry(&trust, seq)?
                .iter()
                .try_for_each(|entry| files::replace(path, entry.tlog_proof().as_bytes()))?;
        }
        Ok(verdict)
    }

    fn record(&self, path: &Path, verdict: &Verdict) -> Result<(), Error> {
        let word = match verdict.status {
            _ if verdict.is_valid => "VALID",
            "revoked" => "REVOKED",
            "suspended" => "SUSPENDED",
            _ if verdict.errors == [codes::STALE] => "STALE",
            _ if verdict
                .errors
                .iter()
                .all(|code| [codes::NOTINLOG, codes::NOCLAIM, AMBIGUOUS_ISSUER].contains(code)) =>
            {
                "UNKNOWN"
            }
            _ => "INVALID",
        };
        let reasons = verdict.errors.iter().chain(&verdict.warnings).map(|code| (*code).to_owned()).collect();
        let event = cah::audit::Event::new(
            now(),
            verdict.content_hash,
            word,
            reasons,
            verdict.issuer.clone(),
            verdict.key_id.clone(),
        );
        let _lock = files::lock(&files::with_suffix(path, ".lock"))?;
        let earlier = files::read_if_there(path)?
            .filter(|text| !text.trim().is_empty())
            .map(|text| json::parse(&text))
            .transpose();
        let session = format!("session-{}", hex::encode(&files::random()?[..8]));
        let log = earlier.and_then(|earlier| cah::audit::append(earlier, &self.verifier_id, &session, event));
        Ok(files::replace(path, output::pretty(&log.map_err(|cause| files::unreadable(path, cause))?).as_bytes())?)
    }
}

fn payload(value: &serde_json::Value) -> Option<Matter> {
    let QrPayload { id, sha256, url, .. } = QrPayload::from_value(value)?;
    // The address is only read, never fetched.
    let issuer = reqwest::Url::parse(&url)
        .ok()
        .and_then(|url| Some(url.query_pairs().find(|(name, _)| name == "issuer")?.1.into_owned()));
    Some(Matter::Id(id, Some(sha256), issuer))
}

fn read_receipt(path: &Path) -> Result<Box<SavedReceipt>, Error> {
    let value = json::parse(&files::read_text(path)?).map_err(|cause| files::unreadable(path, cause))?;
    let hint = |cause| {
        format!("it is no receipt from `verify --save` ({cause}); `log-client entry --receipt` checks an append's")
    };
    Ok(serde_json::from_value(value).map_err(|cause| files::unreadable(path, hint(cause)))?)
}

fn show(context: &Context, name: &str, verdict: &Verdict, is_offline: bool) -> Result<(), Error> {
    let word = if verdict.is_valid { "PASS" } else { "FAIL" };
    let mut lines = vec![format!(
        "{word} {name}{}",
        verdict.family.map(|family| format!(" ({})", family.name())).unwrap_or_default()
    )];
    let logged = verdict.seq.zip(verdict.logged_at).map(|(seq, at)| format!("entry {seq}, {at}"));
    let as_of = format!(
        "{}, tree size {}{}",
        verdict.as_of,
        verdict.tree_size,
        if is_offline { "; later changes cannot show offline" } else { "" }
    );
    let fields = [
        ("issuer", verdict.issuer.clone()),
        ("signed as", verdict.issuer_name.clone()),
        ("issued", verdict.issued_at.map(|time| time.to_string())),
        ("key", verdict.key_id.clone()),
        ("subject", verdict.subject.clone()),
        ("hash", Some(verdict.content_hash.to_string())),
        ("logged", logged),
        ("status", Some(verdict.status.to_owned())),
        ("as of", Some(as_of)),
    ];
    lines.extend(fields.into_iter().filter_map(|(name, value)| Some(field(name, value?))));
    lines.extend(verdict.findings.iter().map(lint::finding_line));
    lines.extend(verdict.changes.iter().map(|change| field("changed", change)));
    lines.extend(verdict.notice.map(|notice| field("note", notice)));
    let mut result = serde_json::json!(verdict);
    result["file"] = name.into();
    output::result(context, &result, lines)
}
