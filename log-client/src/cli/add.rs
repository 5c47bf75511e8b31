//! `add`: files in, receipts out.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::BoolishValueParser;
use indicatif::ProgressBar;
use log_client::net::{is_exposed, now};
use log_client::statement::MAX_BATCH;
use log_client::status::CrlRecord;
use log_client::{Appended, Client, Document, EntryType, Error, Hash, Refusal, Statement, Submission, When, documents};
use log_schemas::ledger::Attachments;
use log_schemas::{Family, cah, claim};
use serde_json::json;

use super::context::{DocumentRules, Signing};
use super::input::{self, Content, Item, Items, Reading};
use super::prepare::Preparer;
use super::{Context, Exit, Outcome, lint, output, wrong};

const BATCH_BYTES: usize = 16 << 20;

#[derive(Args)]
pub struct Add {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Have the log store and serve the documents, whatever their family
    #[arg(long, env = "TALLYLOG_PUBLIC", value_parser = BoolishValueParser::new(), conflicts_with = "private")]
    public: bool,
    /// Log hashes alone, whatever the family
    #[arg(long, env = "TALLYLOG_PRIVATE", value_parser = BoolishValueParser::new())]
    private: bool,
    /// Send private documents too, for the log to check; it does not store them
    #[arg(long, env = "TALLYLOG_SEND", value_parser = BoolishValueParser::new())]
    send: bool,
    /// Log each file by the hash of its bytes, whatever it holds
    #[arg(long, env = "TALLYLOG_ARTIFACT", value_parser = BoolishValueParser::new())]
    artifact: bool,
    /// Issue each file, or each digest given in its place, as a CAH badge
    #[arg(long, env = "TALLYLOG_BADGE", value_parser = BoolishValueParser::new(), conflicts_with_all = ["artifact", "subject"])]
    badge: bool,
    /// A public name for an artifact
    #[arg(long, env = "TALLYLOG_SUBJECT", value_name = "NAME")]
    subject: Option<String>,
    /// The secret that tags ledger events [default: made in the state folder]
    #[arg(long, env = "TALLYLOG_LEDGER_SECRET", value_name = "FILE")]
    ledger_secret: Option<PathBuf>,
    /// Send each document whole on this API key, for the agent to sign; best given in the environment
    #[arg(long, env = "TALLYLOG_API_KEY", hide_env_values = true, value_name = "KEY")]
    api_key: Option<String>,
    #[command(flatten)]
    rules: DocumentRules,
    #[command(flatten)]
    signing: Signing,
}

/// The tally of a run.
struct Report<'a> {
    context: &'a Context,
    bar: ProgressBar,
    exit: Exit,
    counts: [u64; 3],
}

/// Statements that wait for one signature.
#[derive(Default)]
struct Batch {
    sources: Vec<String>,
    statements: Vec<Statement>,
    documents: Vec<Option<Vec<u8>>>,
    bytes: usize,
}

impl Add {
    pub async fn run(self, context: &Context) -> Outcome {
        let mut paths = input::expand(&self.paths, self.artifact || self.badge)?;
        input::sort_numbered(&mut paths);
        if paths.is_empty() {
            return Err(wrong("there are no files to add"));
        }
        let length = paths.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
        let bar = output::progress_bar("{wide_bar} {bytes}/{total_bytes} {eta}", length);
        let (client, mut report) = (context.client()?, Report { context, bar, exit: Exit::Done, counts: [0; 3] });
        let outcome = match self.api_key.as_ref().filter(|_| self.signing.key.is_none()) {
            Some(key) => self.add_on_api_key(&client, key, &paths, &mut report).await,
            None => self.add_signed(&client, &paths, &mut report).await,
        };
        report.bar.finish_and_clear();
        let [new, old, refused] = report.counts;
        if new + old + refused > 1 {
            output::note(&format!("{new} logged, {old} logged before, {refused} refused"));
        }
        outcome.map(|()| report.exit)
    }

    async fn add_signed(&self, client: &Client, paths: &[PathBuf], report: &mut Report<'_>) -> Result<(), Error> {
        let signer = report.context.signer(&self.signing)?;
        let secret = self
            .ledger_secret
            .clone()
            .map_or(Ok::<_, Error>((report.context.state()?.join("ledger.secret"), true)), |path| Ok((path, false)))?;
        let (mut preparer, mut batch, mut done) =
            (Preparer::new(client, &signer, self.rules.read()?, secret), Batch::default(), 0);
        for path in paths {
            if let Some(digest) = path.to_str().and_then(Hash::parse_lenient).filter(|_| self.badge && !path.exists()) {
                batch.push(
                    digest.to_string(),
                    signer.statement(EntryType::CredentialIssued, Some(&digest.to_string()), digest),
                    None,
                );
                continue;
            }
            let mut items = Items::open(
                path,
                Reading { as_bytes: self.artifact || self.badge, keep_bytes: self.public || self.send },
            );
            while let Some(Item { source, content }) = items.next() {
                // What is checked against the log must find there all that came before it.
                let reads_the_log = |document: &Document| match document.family() {
                    Family::Claim => claim::supersedes(document).is_some(),
                    family => matches!(family, Family::RevocationList | Family::Schema),
                };
                let stands_alone = matches!(&content, Ok(Content::Document(document)) if reads_the_log(document));
                if stands_alone {
                    batch.flush(&preparer, report).await?;
                }
                match content {
                    Ok(content) => match self.prepare(&mut preparer, path, content).await {
                        Ok((statement, document)) => batch.push(source, statement, document),
                        Err(Error::Refused(refusal)) if !refusal.is_temporary() => {
                            report.item(&source, Err(refusal))?
                        }
                        Err(failure) => return Err(failure),
                    },
                    Err(cause) => report.unreadable(&source, &cause)?,
                }
                if stands_alone || batch.statements.len() >= MAX_BATCH || batch.bytes >= BATCH_BYTES {
                    batch.flush(&preparer, report).await?;
                    report.bar.set_position(done + items.bytes_read());
                }
            }
            done += items.bytes_read();
        }
        batch.flush(&preparer, report).await
    }

    async fn prepare(
        &self,
        preparer: &mut Preparer<'_>,
        path: &Path,
        content: Content,
    ) -> Result<(Statement, Option<Vec<u8>>), Error> {
        let (signer, choose) =
            (preparer.signer, |default: bool| (self.public || default && !self.private).then_some(true));
        let (statement, bytes) = match content {
            Content::Other { hash, bytes, .. } => {
                let statement = match self.badge {
                    true => signer.statement(EntryType::CredentialIssued, Some(&hash.to_string()), hash),
                    false => signer.artifact(self.subject.as_deref(), hash),
                };
                (statement.with(|details| details.public = choose(false)), bytes)
            }
            Content::Document(document) => {
                let (mut statement, document) = preparer.statement(document).await?;
                statement.details.public = choose(statement.is_public());
                let (is_sent, is_list) =
                    (statement.is_public() || self.send, document.family() == Family::RevocationList);
                let detached = input::detached_signature(path, &document)?;
                if !is_sent || is_list || claim::is_legacy(&document) {
                    preparer.check_signatures(&document, detached.as_deref()).await?;
                }
                if is_list {
                    put_in_force(preparer, &document).await?;
                }
                (statement, is_sent.then(|| document.canonical()))
            }
        };
        statement.check_shape().map_err(Refusal::from)?;
        Ok((statement, bytes))
    }

    async fn add_on_api_key(
        &self,
        client: &Client,
        key: &str,
        paths: &[PathBuf],
        report: &mut Report<'_>,
    ) -> Result<(), Error> {
        if self.public || self.private || self.artifact || self.badge || self.subject.is_some() {
            return Err(wrong(
                "with --api-key the family decides; for other choices sign with --key, or call POST /v1/documents",
            ));
        }
        if is_exposed(client.url()) {
            output::note("warning: the API key and the documents cross the network in the clear; use an https URL");
        }
        let mut attachments = Attachments::default();
        for path in paths {
            let (mut items, done) =
                (Items::open(path, Reading { as_bytes: false, keep_bytes: true }), report.bar.position());
            while let Some(Item { source, content }) = items.next() {
                report.bar.set_position(done + items.bytes_read());
                let bytes = match content {
                    Ok(Content::Document(document)) => match documents::refusal_for(attachments.check(&document)) {
                        None => document.canonical(),
                        Some(refusal) => {
                            report.item(&source, Err(refusal))?;
                            continue;
                        }
                    },
                    Ok(Content::Other { bytes, .. }) => bytes.unwrap_or_default(),
                    Err(cause) => {
                        report.unreadable(&source, &cause)?;
                        continue;
                    }
                };
                match client.append_document(key, bytes.into()).await {
                    Err(Error::Refused(refusal)) if !refusal.is_temporary() => report.item(&source, Err(refusal))?,
                    appended => report.item(&source, Ok(appended?))?,
                }
            }
        }
        Ok(())
    }
}

/// Appends an entry for each item of a list that is new to the log.
async fn put_in_force(preparer: &mut Preparer<'_>, document: &Document) -> Result<(), Error> {
    let (client, signer, list) = (preparer.client, preparer.signer, cah::list(document).map_err(Refusal::from)?);
    if !client.hash_is_logged(document.content_hash(), signer.issuer(), EntryType::CrlPublished).await? {
        let newest = client.status::<CrlRecord>(signer.issuer(), "", When::Now).await?.record;
        documents::check_list_date(&list, newest.as_ref(), now())?;
    }
    if let Some(last) = documents::last_due(&list).filter(|last| *last > documents::list_horizon(now())) {
        output::note(&format!(
            "note: {} has items dated ahead; add it again after {last} to put them in force",
            list.crl_id
        ));
    }
    let statements =
        documents::list_statements(&list, signer.key_id(), preparer.keys().await?, now()).map_err(Refusal::from)?;
    if statements
        .iter()
        .any(|item| item.entry_type == EntryType::KeyRevoked && item.content_hash == signer.public_key().hash())
    {
        return Err(
            Refusal::new(403, "KEY_REVOKED", "the list revokes the key given with --key; add it with another").into()
        );
    }
    statements.iter().try_for_each(|statement| statement.check_shape().map(drop)).map_err(Refusal::from)?;
    preparer.forget_keys();
    for chunk in statements.chunks(MAX_BATCH) {
        let results =
            client.append_all(&signer.sign_all(chunk.to_vec()).into_iter().map(Into::into).collect::<Vec<_>>()).await?;
        results
            .into_iter()
            .filter_map(Result::err)
            .find(|refusal| !documents::is_in_force_already(refusal))
            .map_or(Ok(()), Err)?;
    }
    Ok(())
}

impl Batch {
    fn push(&mut self, source: String, statement: Statement, document: Option<Vec<u8>>) {
        self.bytes += document.as_ref().map_or(0, Vec::len);
        self.sources.push(source);
        self.statements.push(statement);
        self.documents.push(document);
    }

    async fn flush(&mut self, preparer: &Preparer<'_>, report: &mut Report<'_>) -> Result<(), Error> {
        let Self { sources, statements, documents, .. } = std::mem::take(self);
        let signed = preparer.signer.sign_all(statements).into_iter().zip(documents);
        let submissions: Vec<Submission> = signed
            .map(|(signed, document)| match document {
                Some(document) => Submission::with_document(signed, document),
                None => signed.into(),
            })
            .collect();
        let results = preparer.client.append_all(&submissions).await?;
        report
            .bar
            .clone()
            .suspend(|| sources.iter().zip(results).try_for_each(|(source, result)| report.tell(source, result)))
    }
}

impl Report<'_> {
    fn item(&mut self, source: &str, result: Result<Appended, Refusal>) -> Result<(), Error> {
        self.bar.clone().suspend(|| self.tell(source, result))
    }

    fn tell(&mut self, source: &str, result: Result<Appended, Refusal>) -> Result<(), Error> {
        self.counts[result.as_ref().map_or(2, |appended| appended.duplicate.into())] += 1;
        let refusal = match result {
            Ok(appended) => return output::appended(self.context, Some(source), &appended),
            Err(refusal) => refusal,
        };
        self.exit = self.exit.max(Exit::NotValid);
        output::note(&format!("{source}: refused: [{}] {}", refusal.code, refusal.message));
        if self.context.json { output::json(&json!({"file": source, "error": refusal})) } else { Ok(()) }
    }

    fn unreadable(&mut self, source: &str, cause: &str) -> Result<(), Error> {
        self.counts[2] += 1;
        self.exit = self.exit.max(self.bar.suspend(|| lint::unreadable(self.context, source, cause))?);
        Ok(())
    }
}
