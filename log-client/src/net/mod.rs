//! The async client. It hands back only what it has verified.

mod api;
mod append;
mod builder;
pub mod convert;
mod error;
mod grpc;
mod http;
mod memory;
mod observe;
mod read;
mod tile_tree;
mod verify;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, SystemTime};

use futures_util::future::BoxFuture;
use log_schemas::Timestamp;
use tokio::time::{Instant, sleep, timeout};

use self::api::Api;
pub use self::append::Appended;
pub use self::builder::{ClientBuilder, Transport, http_client, is_exposed, tls_config, tls_provider};
pub use self::error::Error;
pub use self::http::{Http, read_body};
pub use self::read::{Page, VerifiedStatus};
pub use self::tile_tree::TileTree;

/// This machine's clock.
pub fn now() -> Timestamp {
    SystemTime::now().into()
}

/// A connection to one log, through one or more of its URLs. Clones share it.
#[derive(Clone)]
pub struct Client(Arc<Inner>);

struct Inner {
    endpoints: Vec<Endpoint>,
    current: AtomicUsize,
    transport: Transport,
    max_age: Duration,
    patience: Duration,
    /// Whether to ask for, and insist on, the policy's quorum.
    witnessed: bool,
    known: std::sync::Mutex<observe::Known>,
    /// Held while a checkpoint is compared with the remembered one.
    memory: tokio::sync::Mutex<memory::Memory>,
}

struct Endpoint {
    url: String,
    api: Arc<dyn Api>,
    http: Http,
}

impl Client {
    /// Tries each URL in turn, backing off. Every call can be repeated safely, since a duplicate adds nothing.
    async fn call<'a, T>(
        &'a self,
        attempt: impl Fn(&'a Endpoint) -> BoxFuture<'a, Result<T, Error>>,
    ) -> Result<T, Error> {
        let Inner { endpoints, current, patience, .. } = &*self.0;
        let (started, mut tries) = (Instant::now(), 0);
        loop {
            let index = current.load(Ordering::Relaxed);
            let (endpoint, round) = (&endpoints[index], (tries / endpoints.len()).min(5) as u32);
            // With other nodes to turn to, a silent one is left early.
            let limit = if endpoints.len() > 1 { Duration::from_secs(2 << round) } else { Duration::from_secs(60) };
            let silence = || Error::Unreachable(format!("{} did not answer within {limit:?}", endpoint.url));
            let failure = match timeout(limit, attempt(endpoint)).await.unwrap_or_else(|_| Err(silence())) {
                Err(Error::Refused(refusal)) if refusal.is_temporary() => Error::Refused(refusal),
                Err(failure @ Error::Unreachable(_)) if endpoints.len() > 1 || tries < 3 => failure,
                outcome => return outcome,
            };
            if started.elapsed() >= *patience {
                return Err(failure);
            }
            current.store((index + 1) % endpoints.len(), Ordering::Relaxed);
            tries += 1;
            if tries % endpoints.len() == 0 {
                back_off(round).await;
            }
        }
    }

    fn move_on(&self) {
        let next = (self.0.current.load(Ordering::Relaxed) + 1) % self.0.endpoints.len();
        self.0.current.store(next, Ordering::Relaxed);
    }

    /// The bytes at a path, unverified.
    #[doc(hidden)]
    pub async fn fetch(&self, path: &str) -> Result<bytes::Bytes, Error> {
        self.call(|endpoint| Box::pin(endpoint.http.get(path, &[]))).await
    }

    /// What the log says of itself, unverified.
    #[doc(hidden)]
    pub async fn info(&self) -> Result<crate::wire::LogInfo, Error> {
        self.call(|endpoint| endpoint.api.info()).await
    }

    /// The URL in use.
    pub fn url(&self) -> &str {
        &self.0.endpoints[self.0.current.load(Ordering::Relaxed)].url
    }
}

/// Doubles from 50 ms to 1.6 s, with jitter so that refused clients do not return together.
async fn back_off(round: u32) {
    let longest = 50 << round.min(5);
    sleep(Duration::from_millis(longest / 2 + getrandom::u64().unwrap_or(0) % (longest / 2))).await;
}
