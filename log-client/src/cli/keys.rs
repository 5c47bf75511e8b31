//! An issuer's keys.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Subcommand};
use log_client::net::now;
use log_client::publication::txt_records;
use log_client::status::KeysRecord;
use log_client::{Client, Error, PublicKey, Refusal, Signer, Statement, Submission, When, files};
use log_schemas::claim;
use log_schemas::keys::PublishedKey;
use serde_json::json;

use super::context::{self, Signing};
use super::cross_check::Check;
use super::{Context, Exit, Outcome, output, wrong};

#[derive(Subcommand)]
pub enum Key {
    /// Add a key, and retire the signing one after an overlap
    #[command(
        after_help = "Example:\n  log-client key rotate --new-key-id SECOND --public-key second.key.pub --overlap 7d"
    )]
    Rotate(Rotate),
    /// Revoke a key: nothing that it ever signed holds until it is signed again
    #[command(
        after_help = "Example:\n  log-client key revoke PRIMARY --reason compromise --key-id SECOND --key second.key"
    )]
    Revoke {
        /// The id of the key to revoke
        #[arg(value_name = "KEY_ID")]
        target: String,
        /// Why; it is public
        #[arg(long, env = "TALLYLOG_REASON", default_value = "compromise")]
        reason: String,
        #[command(flatten)]
        by: Either,
    },
    /// List an issuer's keys, proved complete
    #[command(after_help = "Example:\n  log-client key list --issuer example.org")]
    List(Of),
    /// Print the DNS TXT records to publish
    #[command(after_help = "Example:\n  log-client key txt --issuer example.org")]
    Txt(Of),
    /// Compare the logged keys with a DID document, a keys.json or TXT records
    #[command(
        after_help = "Examples:\n  log-client key check did.json --issuer did:web:example.org\n  log-client key check --fetch https://example.org/keys/keys.json --issuer example.org\n  log-client key check --dns example.org --issuer example.org"
    )]
    Check(Check),
}

#[derive(Args)]
pub struct Rotate {
    /// The new key's id, never used before
    #[arg(long, env = "TALLYLOG_NEW_KEY_ID", value_name = "ID")]
    new_key_id: String,
    /// The new public key: Ed25519, or P-256 or RSA for revocation lists alone
    #[arg(long, env = "TALLYLOG_PUBLIC_KEY", value_name = "FILE")]
    public_key: PathBuf,
    /// How long the old key still signs
    #[arg(long, env = "TALLYLOG_OVERLAP", default_value = "7d", value_name = "TIME", value_parser = context::duration)]
    overlap: Duration,
    /// Retire this key, and not the signing one
    #[arg(long, env = "TALLYLOG_RETIRE", value_name = "ID")]
    retire: Option<String>,
    /// Retire no key; so it is when the new key is not Ed25519
    #[arg(long, env = "TALLYLOG_KEEP", conflicts_with = "retire", value_parser = clap::builder::BoolishValueParser::new())]
    keep: bool,
    /// Also sign and log a claim, with this id, that announces the new key
    #[arg(long, env = "TALLYLOG_ANNOUNCE", value_name = "CLAIM_ID")]
    announce: Option<String>,
    #[command(flatten)]
    signing: Signing,
}

#[derive(Args)]
pub struct Of {
    /// Whose keys
    #[arg(long, env = "TALLYLOG_ISSUER")]
    pub issuer: String,
    /// At this time, or in the tree of this size
    #[arg(long, env = "TALLYLOG_AT", value_name = "TIME|SIZE", value_parser = context::when)]
    pub at: Option<When>,
}

/// The issuer itself, or the admin for it.
#[derive(Args)]
pub struct Either {
    /// Sign as the admin, and not with the issuer's key
    #[arg(long, env = "TALLYLOG_ADMIN_KEY", value_name = "FILE")]
    admin_key: Option<PathBuf>,
    #[command(flatten)]
    pub signing: Signing,
}

pub fn generate(context: &Context, out: &Path) -> Outcome {
    let public = files::with_suffix(out, ".pub");
    if let Some(taken) = [out, &public].into_iter().find(|path| path.exists()) {
        return Err(wrong(format!("{} exists; a key is never overwritten", taken.display())));
    }
    let key = PublicKey::from(files::create_key(out)?.verifying_key());
    let (out, public) = (out.display().to_string(), public.display().to_string());
    let result = json!({"key": out, "publicKeyFile": public, "publicKey": key, "hash": key.hash()});
    output::result(context, &result, [format!("wrote {out} (keep it secret) and {public}")]).map(|()| Exit::Done)
}

pub async fn keys_of(client: &Client, issuer: &str, when: When) -> Result<(KeysRecord, log_client::Timestamp), Error> {
    let status = client.status(issuer, "", when).await?;
    Ok((
        status
            .record
            .ok_or_else(|| Refusal::new(404, "UNKNOWN_ISSUER", format!("{issuer} is not a registered issuer")))?,
        status.as_of,
    ))
}

impl Key {
    pub async fn run(self, context: &Context) -> Outcome {
        let client = context.client()?;
        match self {
            Self::Rotate(rotate) => rotate.run(context, &client).await,
            Self::Revoke { target, reason, by } => {
                let (signer, issuer) = (by.signer(context)?, by.signing.issuer()?);
                let (keys, _) = keys_of(&client, issuer, When::Now).await?;
                let key = keys
                    .key(&target)
                    .ok_or_else(|| Refusal::new(404, "UNKNOWN_KEY", format!("{issuer} has no key {target}")))?;
                context
                    .append(&client, &signer, signer.revoke_key(issuer, &target, &key.public_key, &reason, now()))
                    .await
            }
            Self::List(of) => {
                let (keys, as_of) = keys_of(&client, &of.issuer, of.at.unwrap_or_default()).await?;
                let (mut result, mut lines) = (json!(keys), Vec::new());
                for (position, key) in keys.keys.iter().enumerate() {
                    let (state, end) = (
                        key.state(as_of).name(),
                        key.revoked_at.or(key.retires_at).map(|end| format!("  until {end}")),
                    );
                    result["keys"][position]["status"] = json!(state);
                    lines.push(format!(
                        "{state:<8} {}  {}:{}{}",
                        key.key_id,
                        key.public_key.algorithm(),
                        key.public_key.hash(),
                        end.unwrap_or_default()
                    ));
                }
                lines.extend(
                    keys.agent
                        .filter(|grant| !grant.purposes.is_empty())
                        .map(|grant| format!("the agent may act for {}", grant.purposes.join(", "))),
                );
                output::result(context, &result, lines).map(|()| Exit::Done)
            }
            Self::Txt(of) => {
                let (keys, as_of) = keys_of(&client, &of.issuer, of.at.unwrap_or_default()).await?;
                let records: Vec<String> = txt_records(&keys, as_of).lines().map(str::to_owned).collect();
                output::result(context, &json!({"records": records}), records.clone()).map(|()| Exit::Done)
            }
            Self::Check(check) => check.run(context, &client).await,
        }
    }
}

impl Rotate {
    async fn run(self, context: &Context, client: &Client) -> Outcome {
        let (signer, key) = (context.signer(&self.signing)?, files::read_public_key(&self.public_key)?);
        let replaces_signer = !self.keep && key.ed25519().is_some();
        let retired = self.retire.as_deref().or(replaces_signer.then(|| signer.key_id()));
        let rotation =
            signer.rotate_key(&self.new_key_id, key.clone(), retired.map(|old| (old, context::after(self.overlap))));
        let Some(id) = &self.announce else { return context.append(client, &signer, rotation).await };
        let claim = claim::key_announcement(
            id,
            signer.issuer(),
            signer.key_id(),
            &PublishedKey::new(&self.new_key_id, key, "active"),
            now(),
        );
        let claim = claim.sign(signer.key_id(), signer.key(), now()).map_err(wrong)?;
        log_client::documents::refusal_for(claim.lint(&Default::default(), now()))
            .map_or(Ok(()), |refusal| Err(wrong(refusal)))?;
        if self.overlap < Duration::from_secs(60) && retired == Some(signer.key_id()) {
            return Err(wrong(
                "the old key signs the announcement, so --announce needs an overlap of a minute or more",
            ));
        }
        context.append(client, &signer, rotation).await?;
        let statement = Statement::for_document(&claim, signer.issuer(), signer.key_id(), None).map_err(wrong)?;
        output::appended(
            context,
            None,
            &client.append(Submission::with_document(signer.sign(statement), claim.canonical())).await?,
        )?;
        Ok(Exit::Done)
    }
}

impl Either {
    /// The issuer's own key is preferred when both are given, as they may be by the environment.
    pub fn signer(&self, context: &Context) -> Result<Signer, Error> {
        let by_flag =
            std::env::var_os("TALLYLOG_ADMIN_KEY").is_none_or(|set| Some(Path::new(&set)) != self.admin_key.as_deref());
        match self.admin_key.as_deref().filter(|_| by_flag || self.signing.key.is_none()) {
            Some(path) => context.admin(path),
            None => context.signer(&self.signing),
        }
    }
}
