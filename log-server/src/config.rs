//! What an operator sets, and the limits that follow.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use log_client::statement::{MAX_BATCH, MAX_STATEMENT_BYTES};
use log_schemas::Timestamp;

use crate::journal::disk::{Disk, RealDisk};
use crate::journal::{FileJournal, Journal, PostgresJournal};

/// The most receipts in a page, and how many it has unless asked.
pub const MAX_PAGE: u64 = 1000;
pub const DEFAULT_PAGE: u64 = 100;
/// The body of a verify or status request.
pub const MAX_QUESTION_BYTES: usize = 256 << 10;
/// Requests in flight on one HTTP/2 connection.
pub const MAX_STREAMS_PER_CONNECTION: u32 = 256;

/// Where a log is kept.
#[derive(Clone, Args)]
pub struct Storage {
    /// The data folder
    #[arg(long, env = "TALLYLOG_DATA", value_name = "DIR")]
    pub data: PathBuf,
    /// Keep the journal in PostgreSQL, shared with other nodes
    #[arg(long, env = "TALLYLOG_JOURNAL", hide_env_values = true, value_name = "postgres://…")]
    pub journal: Option<String>,
    /// The CA of the database's certificate; turns TLS on
    #[arg(long, env = "TALLYLOG_JOURNAL_CA", value_name = "FILE")]
    pub journal_ca: Option<PathBuf>,
    /// The newest checkpoint, on another volume; the log refuses to sign if it is behind it
    #[arg(long, env = "TALLYLOG_GUARD", value_name = "FILE")]
    pub guard: Option<PathBuf>,
}

impl Storage {
    pub fn in_folder(data: PathBuf) -> Self {
        Self { data, journal: None, journal_ca: None, guard: None }
    }

    pub fn open_journal(&self, disk: Arc<dyn Disk>) -> std::io::Result<Arc<dyn Journal>> {
        Ok(match &self.journal {
            Some(url) => Arc::new(PostgresJournal::open(url, self.journal_ca.as_deref())?),
            None => Arc::new(FileJournal::open(disk, &self.data.join("journal"))?),
        })
    }
}

/// How a log is served.
#[derive(Clone, Args)]
pub struct Settings {
    /// The address for both gRPC and HTTP
    #[arg(long, env = "TALLYLOG_LISTEN", default_value = "127.0.0.1:8080", value_name = "ADDR", value_parser = address)]
    pub listen: SocketAddr,
    /// The log's name, such as example.org/log; fixed when the log is created [default: a random one under localhost/]
    #[arg(long, env = "TALLYLOG_ORIGIN", value_name = "NAME")]
    pub origin: Option<String>,
    /// The URL that clients use, for links and a new log's policy file [default: the listening address]
    #[arg(long, env = "TALLYLOG_PUBLIC_URL", value_name = "URL")]
    pub public_url: Option<String>,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, env = "TALLYLOG_TLS_CERT", requires = "tls_key", value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's PEM key
    #[arg(long, env = "TALLYLOG_TLS_KEY", requires = "tls_cert", value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// Trust this CA for witnesses' TLS, and not the system's
    #[arg(long, env = "TALLYLOG_WITNESS_CA", value_name = "FILE")]
    pub witness_ca: Option<PathBuf>,
    /// The regions that an Integrity Credential may name, one a line [default: Indonesia's provinces]
    #[arg(long, env = "TALLYLOG_REGIONS", value_name = "FILE")]
    pub regions: Option<PathBuf>,
    /// The texts of disclaimers D1 to D7, to serve and to check `disclaimersRef` against
    #[arg(long, env = "TALLYLOG_DISCLAIMERS", value_name = "FILE")]
    pub disclaimers: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

#[derive(Clone, Copy, Args)]
pub struct Limits {
    /// The largest document
    #[arg(long, env = "TALLYLOG_MAX_DOCUMENT_BYTES", default_value_t = 32 << 20, value_name = "N", value_parser = within(1024, 64 << 20))]
    pub max_document_bytes: u64,
    /// Open connections
    #[arg(long, env = "TALLYLOG_MAX_CONNECTIONS", default_value_t = 8192, value_name = "N", value_parser = within(1, 1 << 20))]
    pub max_connections: u64,
    /// Open watch and append streams
    #[arg(long, env = "TALLYLOG_MAX_STREAMS", default_value_t = 512, value_name = "N", value_parser = within(1, 1 << 20))]
    pub max_streams: u64,
    /// Statements waiting to be committed
    #[arg(long, env = "TALLYLOG_MAX_QUEUE", default_value_t = 16_384, value_name = "N", value_parser = within(MAX_BATCH as u64, 1 << 20))]
    pub max_queue: u64,
    /// New entries a second for each issuer
    #[arg(long, env = "TALLYLOG_ISSUER_RATE", default_value_t = 250_000, value_name = "N", value_parser = within(1, 1 << 32))]
    pub issuer_rate: u64,
    /// Seconds that a sender or watcher may stall
    #[arg(long, env = "TALLYLOG_TIMEOUT", default_value_t = 30, value_name = "SECONDS", value_parser = within(1, 3600))]
    pub timeout: u64,
}

impl Limits {
    /// Room for the largest document in base64, or a full batch of the largest statements.
    pub fn request_bytes(&self) -> usize {
        self.max_document_bytes as usize / 3 * 4 + MAX_BATCH * (MAX_STATEMENT_BYTES + 1024)
    }

    /// The bytes of all requests in flight.
    pub fn buffered_bytes(&self) -> usize {
        4 * self.request_bytes()
    }

    pub fn stall(&self) -> Duration {
        Duration::from_secs(self.timeout)
    }

    /// As `/v1/log` states them.
    pub fn published(&self) -> BTreeMap<String, u64> {
        let limits = [
            ("documentBytes", self.max_document_bytes),
            ("requestBytes", self.request_bytes() as u64),
            ("bufferedBytes", self.buffered_bytes() as u64),
            ("statementBytes", MAX_STATEMENT_BYTES as u64),
            ("questionBytes", MAX_QUESTION_BYTES as u64),
            ("nesting", log_schemas::json::MAX_DEPTH as u64),
            ("batchItems", MAX_BATCH as u64),
            ("pageItems", MAX_PAGE),
            ("connections", self.max_connections),
            ("requestsPerConnection", MAX_STREAMS_PER_CONNECTION.into()),
            ("streams", self.max_streams),
            ("queueItems", self.max_queue),
            ("issuerEntriesPerSecond", self.issuer_rate),
            ("stallSeconds", self.timeout),
        ];
        limits.into_iter().map(|(name, limit)| (name.to_owned(), limit)).collect()
    }
}

pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;
pub type JournalWrapper = Arc<dyn Fn(Arc<dyn Journal>) -> Arc<dyn Journal> + Send + Sync>;

/// What the server takes from its surroundings. Fault tests bring their own.
#[derive(Clone)]
pub struct Environment {
    pub disk: Arc<dyn Disk>,
    pub clock: Clock,
    pub wrap_journal: JournalWrapper,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            disk: Arc::new(RealDisk),
            clock: Arc::new(log_client::net::now),
            wrap_journal: Arc::new(|journal| journal),
        }
    }
}

fn within(least: u64, most: u64) -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(least..=most)
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    text.replacen("localhost:", "127.0.0.1:", 1)
        .parse()
        .map_err(|_| "expected an address and port, such as 127.0.0.1:8080")
}
