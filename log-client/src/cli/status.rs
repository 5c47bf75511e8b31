//! `suspend`, `reinstate`, `revoke` and `status`.

use clap::{Args, ValueEnum};
use log_client::net::now;
use log_client::status::{ClaimRecord, CredentialRecord, KeysRecord, Record, Standing};
use log_client::{Client, Details, EntryType, Error, Hash, Timestamp, VerifiedStatus, When};
use serde_json::json;

use super::context::{self, Signing};
use super::output::{self, field};
use super::{Context, Exit, Outcome};

#[derive(Args)]
pub struct Change {
    /// The credential's id, or a badge's digest
    id: String,
    /// Such as EVIDENCE_INVALIDATED, POLICY_VIOLATION, EXPIRED_VERIFICATION or REQUEST_WITHDRAWN; it is public
    #[arg(long, env = "TALLYLOG_REASON", default_value = "other", value_name = "CODE", value_parser = reason_code)]
    reason: String,
    /// The decision behind it
    #[arg(long, env = "TALLYLOG_DECISION_ID", value_name = "ID")]
    decision_id: Option<String>,
    #[command(flatten)]
    signing: Signing,
}

#[derive(Args)]
pub struct Suspend {
    /// When the suspension begins [default: at once]
    #[arg(long, env = "TALLYLOG_NOT_BEFORE", value_name = "TIME", value_parser = context::time)]
    not_before: Option<Timestamp>,
    /// When it ends [default: on reinstatement]
    #[arg(long, env = "TALLYLOG_NOT_AFTER", value_name = "TIME", value_parser = context::time)]
    not_after: Option<Timestamp>,
    #[command(flatten)]
    change: Change,
}

#[derive(Args)]
pub struct Status {
    /// The id of the credential, claim or key
    id: String,
    /// Whose it is
    #[arg(long, env = "TALLYLOG_ISSUER")]
    issuer: String,
    /// What it is [default: what the issuer logged under that id, else a credential]
    #[arg(long, env = "TALLYLOG_KIND")]
    kind: Option<Kind>,
    /// At this time, or in the tree of this size
    #[arg(long, env = "TALLYLOG_AT", value_name = "TIME|SIZE", value_parser = context::when)]
    at: Option<When>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Credential,
    Claim,
    Key,
}

impl Suspend {
    pub async fn run(self, context: &Context) -> Outcome {
        let window = |details: &mut Details| {
            (details.not_before, details.not_after) = (self.not_before.map(Into::into), self.not_after.map(Into::into))
        };
        self.change.run(context, EntryType::CredentialSuspended, window).await
    }
}

impl Change {
    pub async fn run(&self, context: &Context, entry_type: EntryType, set: impl FnOnce(&mut Details)) -> Outcome {
        let (client, signer, id) = (context.client()?, context.signer(&self.signing)?, normal_id(&self.id));
        let mut statement = signer.revoke(&id, &self.reason, now()).with(set);
        (statement.entry_type, statement.details.decision_id) = (entry_type, self.decision_id.clone());
        statement.details.reason_code.take_if(|_| entry_type == EntryType::CredentialReinstated);
        match client.hash_of(signer.issuer(), &id).await? {
            Some(hash) => statement.content_hash = hash,
            None => output::note(&format!("note: {} has logged no credential with the id {id}", signer.issuer())),
        }
        context.append(&client, &signer, statement).await
    }
}

impl Status {
    pub async fn run(self, context: &Context) -> Outcome {
        let (client, id) = (context.client()?, normal_id(&self.id));
        let history = client.entries(&log_client::Selection::History(self.issuer.clone(), id.clone()), 0).await?;
        let keys = self.prove::<KeysRecord>(&client, "").await?;
        let is_revoked = |key_id| keys.record.as_ref().and_then(|keys| keys.key(key_id)?.revoked_at).is_some();
        let logged = |wanted| {
            let mut counted = history.entries.iter().filter(|entry| !is_revoked(&entry.statement().key_id));
            counted.find(|entry| entry.statement().entry_type == wanted).map(|entry| entry.seq())
        };
        let key = keys.record.as_ref().and_then(|keys| keys.key(&id));
        // The history is the log's word, so a record of the map always has the last say over it.
        let (credential, claim) =
            (self.prove::<CredentialRecord>(&client, &id).await?, self.prove::<ClaimRecord>(&client, &id).await?);
        let kind = self.kind.unwrap_or(match () {
            () if credential.record.is_some() => Kind::Credential,
            () if claim.record.is_some() || logged(EntryType::ClaimPublished).is_some() => Kind::Claim,
            () if key.is_some() => Kind::Key,
            () => Kind::Credential,
        });
        let plain =
            |entry_type, size: u64| if logged(entry_type).is_some_and(|seq| seq < size) { "active" } else { "unknown" };
        let (status, record, tree_size, as_of) = match kind {
            Kind::Key => {
                (key.map_or("unknown", |key| key.state(keys.as_of).name()), json!(key), keys.tree_size, keys.as_of)
            }
            Kind::Claim => {
                let status = if claim.record.is_some() {
                    "superseded"
                } else {
                    plain(EntryType::ClaimPublished, claim.tree_size)
                };
                (status, json!(claim.record), claim.tree_size, claim.as_of)
            }
            Kind::Credential => {
                let status = match credential.record.as_ref().map(|record| record.standing(credential.as_of)) {
                    Some(Standing::Revoked) => "revoked",
                    Some(Standing::Suspended) => "suspended",
                    _ => plain(EntryType::CredentialIssued, credential.tree_size),
                };
                (status, json!(credential.record), credential.tree_size, credential.as_of)
            }
        };
        let members = record
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| field(name, value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
        let is_unlogged = status == "unknown" && kind != Kind::Key;
        let meaning = if is_unlogged { " (not revoked, and not logged under a key that counts)" } else { "" };
        let lines = [
            format!("{status}{meaning}: {id}"),
            field("issuer", &self.issuer),
            field("as of", format!("{as_of}, tree size {tree_size}")),
        ];
        let result = json!({"issuer": self.issuer, "id": id, "status": status, "record": record, "treeSize": tree_size, "asOf": as_of});
        output::result(context, &result, lines.into_iter().chain(members))?;
        Ok(if status == "active" { Exit::Done } else { Exit::NotValid })
    }

    async fn prove<R: Record>(&self, client: &Client, id: &str) -> Result<VerifiedStatus<R>, Error> {
        client.status(&self.issuer, id, self.at.unwrap_or_default()).await
    }
}

/// A digest is the same id however it is spelled.
pub fn normal_id(id: &str) -> String {
    Hash::parse_lenient(id).map_or_else(|| id.to_owned(), |digest| digest.to_string())
}

fn reason_code(text: &str) -> Result<String, &'static str> {
    let is_a_code = (1..=64).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte));
    if is_a_code {
        Ok(text.to_owned())
    } else {
        Err("expected a code such as POLICY_VIOLATION; the log takes no free text here")
    }
}
