//! What the admin signs.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};
use log_client::net::now;
use log_client::{Hash, Role, files};

use super::{Context, Outcome, context};

#[derive(Subcommand)]
pub enum Issuer {
    /// Register an issuer with its first key
    #[command(
        after_help = "Example:\n  log-client issuer add example.org --key-id PRIMARY --public-key issuer.key.pub --admin-key admin.key"
    )]
    Add(NewKey),
    /// Give an issuer a new key, and retire all its others at once
    #[command(
        after_help = "Example:\n  log-client issuer recover example.org --key-id RECOVERY --public-key new.key.pub --admin-key admin.key"
    )]
    Recover(NewKey),
}

#[derive(Args)]
pub struct NewKey {
    /// The issuer's id, such as did:web:example.org
    issuer: String,
    /// The key's id
    #[arg(long, env = "TALLYLOG_KEY_ID", value_name = "ID")]
    key_id: String,
    /// The issuer's Ed25519 public key
    #[arg(long, env = "TALLYLOG_PUBLIC_KEY", value_name = "FILE")]
    public_key: PathBuf,
    #[command(flatten)]
    admin: Admin,
}

#[derive(Subcommand)]
pub enum LogKey {
    /// Replace a key; first put a new log or agent key in each server's keys folder
    #[command(
        after_help = "Example:\n  log-client keygen --out data/keys/log-2.key\n  log-client log-key rotate log --public-key data/keys/log-2.key.pub --admin-key admin.key"
    )]
    Rotate {
        /// Which of the log's keys
        role: Which,
        /// The new public key
        #[arg(long, env = "TALLYLOG_PUBLIC_KEY", value_name = "FILE")]
        public_key: PathBuf,
        /// How long the old key still signs beside it
        #[arg(long, env = "TALLYLOG_OVERLAP", default_value = "7d", value_name = "TIME", value_parser = context::duration)]
        overlap: Duration,
        #[command(flatten)]
        admin: Admin,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Which {
    Log,
    Agent,
    Admin,
}

#[derive(Args)]
pub struct Erase {
    /// The document's contentHash
    #[arg(value_parser = context::hash)]
    content_hash: Hash,
    /// Who published it
    #[arg(long, env = "TALLYLOG_ISSUER")]
    issuer: String,
    /// Why; it is public
    #[arg(long, env = "TALLYLOG_REASON")]
    reason: String,
    #[command(flatten)]
    admin: Admin,
}

#[derive(Args)]
pub struct Admin {
    /// The admin's secret key
    #[arg(long, env = "TALLYLOG_ADMIN_KEY", value_name = "FILE")]
    admin_key: PathBuf,
}

impl Issuer {
    pub async fn run(self, context: &Context) -> Outcome {
        let (Self::Add(new) | Self::Recover(new)) = &self;
        let (admin, key) = (context.admin(&new.admin.admin_key)?, files::read_public_key(&new.public_key)?);
        let statement = match self {
            Self::Add(_) => admin.register_issuer(&new.issuer, &new.key_id, key),
            Self::Recover(_) => admin.recover_issuer(&new.issuer, &new.key_id, key),
        };
        context.append(&context.client()?, &admin, statement).await
    }
}

impl LogKey {
    pub async fn run(self, context: &Context) -> Outcome {
        let Self::Rotate { role, public_key, overlap, admin } = self;
        let role = match role {
            Which::Log => Role::Log,
            Which::Agent => Role::Agent,
            Which::Admin => Role::Admin,
        };
        let admin = context.admin(&admin.admin_key)?;
        let statement = admin.rotate_log_key(role, files::read_public_key(&public_key)?, context::after(overlap));
        context.append(&context.client()?, &admin, statement).await
    }
}

impl Erase {
    pub async fn run(self, context: &Context) -> Outcome {
        let admin = context.admin(&self.admin.admin_key)?;
        context
            .append(
                &context.client()?,
                &admin,
                admin.erase_document(&self.issuer, self.content_hash, &self.reason, now()),
            )
            .await
    }
}
