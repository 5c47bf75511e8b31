//! Connections to PostgreSQL, used from blocking threads. Nothing waits without a deadline.

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::time::Duration;

use log_client::files;
use parking_lot::Mutex;
use tokio::runtime::Runtime;
use tokio_postgres::config::{SslMode, TargetSessionAttrs};
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Config, Row, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

const DEADLINE: Duration = Duration::from_secs(10);
const CONNECT_DEADLINE: Duration = Duration::from_secs(2);
const SESSION: &str = "SET lock_timeout = '1500ms'; SET default_transaction_isolation = 'read committed'";

/// The writer has one connection, since its lock belongs to the session.
#[derive(Clone, Copy)]
pub enum Lane {
    Writer,
    Reader,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("the database: {}", describe(.0))]
    Database(#[from] tokio_postgres::Error),
    #[error("the database did not answer within {DEADLINE:?}")]
    Silence,
}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(failure.to_string())
    }
}

fn describe(cause: &tokio_postgres::Error) -> String {
    let source = std::error::Error::source(cause).map(|source| format!(": {source}")).unwrap_or_default();
    cause.as_db_error().map_or_else(|| format!("{cause}{source}"), |refusal| refusal.message().to_owned())
}

struct Connection {
    client: Client,
    prepared: HashMap<&'static str, Statement>,
    driver: tokio::task::JoinHandle<()>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

pub struct Pool {
    config: Config,
    tls: MakeRustlsConnect,
    idle: [Mutex<Vec<Connection>>; 2],
    runtime: Option<Runtime>,
}

impl Pool {
    /// No error here quotes the URL, which may hold a password.
    pub fn new(url: &str, ca: Option<&Path>) -> io::Result<Self> {
        // Wherever TLS is used the certificate and name are verified, so these all mean the same.
        let url = url.replace("sslmode=verify-full", "sslmode=require").replace("sslmode=verify-ca", "sslmode=require");
        let unreadable =
            |_| io::Error::other("the journal's URL is malformed; it has the form postgres://USER@HOST/DATABASE");
        let mut config: Config = url.parse().map_err(unreadable)?;
        config
            .target_session_attrs(TargetSessionAttrs::ReadWrite)
            .connect_timeout(CONNECT_DEADLINE)
            .application_name("tallylog");
        if config.get_ssl_mode() == SslMode::Prefer {
            config.ssl_mode(if ca.is_some() { SslMode::Require } else { SslMode::Disable });
        }
        if let Some(password) = std::env::var_os("PGPASSWORD").filter(|_| config.get_password().is_none()) {
            config.password(password.as_encoded_bytes());
        }
        let ca = ca.map(files::read_pem).transpose()?;
        let tls = log_client::net::tls_config(ca.as_deref(), config.get_ssl_mode() != SslMode::Disable)
            .map_err(io::Error::other)?;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("postgres")
            .enable_all()
            .build()?;
        Ok(Self { config, tls: MakeRustlsConnect::new(tls), idle: Default::default(), runtime: Some(runtime) })
    }

    pub fn query(
        &self,
        lane: Lane,
        sql: &'static str,
        parameters: &[&(dyn ToSql + Sync)],
    ) -> Result<Vec<Row>, Failure> {
        self.with_connection(lane, async |connection| {
            if !connection.prepared.contains_key(sql) {
                connection.prepared.insert(sql, connection.client.prepare(sql).await?);
            }
            connection.client.query(&connection.prepared[sql], parameters).await
        })
    }

    /// Runs several statements as one transaction.
    pub fn script(&self, sql: &str) -> Result<(), Failure> {
        self.with_connection(Lane::Writer, async |connection| connection.client.batch_execute(sql).await)
    }

    /// A connection on which anything failed is dropped, as its state is unknown.
    fn with_connection<T>(
        &self,
        lane: Lane,
        work: impl AsyncFnOnce(&mut Connection) -> Result<T, tokio_postgres::Error>,
    ) -> Result<T, Failure> {
        let idle = &self.idle[lane as usize];
        let reused = std::iter::from_fn(|| idle.lock().pop()).find(|connection| !connection.client.is_closed());
        let attempt = async {
            let mut connection = match reused {
                Some(connection) => connection,
                None => self.connect().await?,
            };
            let outcome = work(&mut connection).await?;
            idle.lock().push(connection);
            Ok(outcome)
        };
        let runtime = self.runtime.as_ref().ok_or(Failure::Silence)?;
        runtime.block_on(async { tokio::time::timeout(DEADLINE, attempt).await }).unwrap_or(Err(Failure::Silence))
    }

    async fn connect(&self) -> Result<Connection, tokio_postgres::Error> {
        let (client, connection) = self.config.connect(self.tls.clone()).await?;
        let connection =
            Connection { client, prepared: HashMap::new(), driver: tokio::spawn(async { drop(connection.await) }) };
        connection.client.batch_execute(SESSION).await?;
        Ok(connection)
    }
}

impl Drop for Pool {
    /// The last owner may be an async task, where waiting for a runtime to end is not allowed.
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
