//! Putting a server together, and taking it down.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use log_client::files;
use log_schemas::{Rules, credential, json};
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, watch};
use tokio::task::{JoinHandle, spawn_blocking};

use crate::board::Board;
use crate::config::{Environment, Settings, Storage};
use crate::folder::{self, Folder};
use crate::front::{self, Front};
use crate::journal::{Journal, Kept};
use crate::keyring::Keyring;
use crate::sequencer::{Job, Sequencer};
use crate::service::{DocumentRules, Pools, Service};
use crate::witness::Witnesses;

/// A running server.
pub struct Server {
    pub address: SocketAddr,
    pub url: String,
    service: Arc<Service>,
    tasks: Vec<JoinHandle<()>>,
    sequencer: std::thread::JoinHandle<()>,
    folder: Folder,
}

impl Server {
    /// Opens or creates the log, and begins to serve it.
    pub async fn start(storage: Storage, mut settings: Settings, environment: Environment) -> Result<Self> {
        let documents = document_rules(&settings)?;
        let tls = settings
            .tls_cert
            .as_deref()
            .zip(settings.tls_key.as_deref())
            .map(|(chain, key)| front::tls_acceptor(chain, key))
            .transpose()?;
        settings.limits.max_connections = front::connections_allowed(settings.limits.max_connections);
        if folder::is_in_use(&storage.data) {
            // Said before the address is found to be taken, as it is the better explanation.
            folder::lock(&storage.data)?;
        }
        let listener =
            front::listen(settings.listen).with_context(|| format!("cannot listen on {}", settings.listen))?;
        let address = listener.local_addr()?;
        let local =
            if address.ip().is_unspecified() { format!("localhost:{}", address.port()) } else { address.to_string() };
        let url = format!("{}://{local}", if tls.is_some() { "https" } else { "http" });
        let public_url = settings.public_url.as_deref().unwrap_or(&url).trim_end_matches('/').to_owned();
        anyhow::ensure!(
            public_url.starts_with("http") && !public_url.contains(char::is_whitespace),
            "--public-url must be an http(s) URL"
        );
        if tls.is_none() && !address.ip().is_loopback() {
            tracing::warn!("{address} is served without TLS, so API keys and documents cross the network in the clear");
        }

        let (board, clock, limits) = (Arc::new(Board::default()), environment.clock.clone(), settings.limits);
        let (own_board, own_url) = (board.clone(), public_url.clone());
        let opened = spawn_blocking(move || open(storage, &settings, &environment, own_board, &own_url));
        let (folder, keyring, witnesses, sequencer) = opened.await??;
        let (jobs, waiting) = crossbeam_channel::unbounded();
        let sequencer = std::thread::Builder::new().name("sequencer".into()).spawn(move || sequencer.run(&waiting))?;
        let (is_shared, witnesses) = (folder.journal.is_shared(), witnesses.filter(|_| keyring.means_to_sign));
        let service = Arc::new(Service {
            public_url,
            limits,
            documents,
            board,
            keyring,
            clock,
            jobs,
            is_shared,
            has_witnesses: witnesses.is_some(),
            queue: Arc::new(Semaphore::new(limits.max_queue as usize)),
            streams: Arc::new(Semaphore::new(limits.max_streams as usize)),
            pools: Pools::new(is_shared),
            closing: watch::Sender::new(false),
        });
        let mut tasks = vec![tokio::spawn(Front::new(service.clone(), tls)?.serve(listener))];
        tasks.extend(witnesses.map(|witnesses| tokio::spawn(witnesses.collect(service.clone()))));
        tasks.extend(
            service
                .keyring
                .means_to_sign
                .then(|| tokio::spawn(keep_checkpoints(service.clone(), folder.journal.clone()))),
        );
        let size = service.board.snapshot().map_or(0, |snapshot| snapshot.size());
        tracing::info!("serving {} with {size} entries at {url}", folder.origin);
        Ok(Self { address, url, service, tasks, sequencer, folder })
    }

    /// Finishes what was admitted, and saves the index.
    pub async fn stop(self) -> Result<()> {
        self.service.closing.send_replace(true);
        for task in self.tasks {
            task.await?;
        }
        let _ = self.service.jobs.send(Job::Stop);
        let stopped = spawn_blocking(move || (self.sequencer.join(), self.folder)).await?;
        stopped.0.map_err(|_| anyhow::anyhow!("the sequencer failed"))
    }

    /// Resolves if the sequencer has ended unasked, after which the process must not go on as if it were well.
    pub async fn failed(&self) {
        while !self.sequencer.is_finished() {
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
    }
}

type Opened = (Folder, Arc<Keyring>, Option<Arc<Witnesses>>, Sequencer);

fn open(
    storage: Storage,
    settings: &Settings,
    environment: &Environment,
    board: Arc<Board>,
    url: &str,
) -> Result<Opened> {
    let folder = Folder::open(&storage, environment, settings.origin.as_deref(), url)?;
    let (keys, policy) = (storage.data.join("keys"), storage.data.join(folder::POLICY));
    if folder.is_new {
        tracing::info!("created the log {}; give clients {}", folder.origin, policy.display());
        if settings.origin.is_none() {
            tracing::warn!("that name is made up, and cannot change; create a log that others will use with --origin");
        }
    }
    if keys.join("admin.key").exists() {
        tracing::warn!("move {} to a safe place; the server never needs it", keys.join("admin.key").display());
    }
    let keyring = Arc::new(Keyring::open(&keys)?);
    if !keyring.means_to_sign {
        tracing::warn!("there is no log key in {}, so this node only serves reads", keys.display());
    }
    let ca = settings.witness_ca.as_deref().map(files::read_pem).transpose()?;
    let trusted = files::read_policy(&policy)?;
    if settings.public_url.is_some() && !trusted.urls().iter().any(|listed| listed.trim_end_matches('/') == url) {
        tracing::warn!("{} does not name {url}; edit its `log` line before you hand it out", policy.display());
    }
    let witnesses = Witnesses::new(trusted, ca.as_deref())?;
    let ask = |empty: &str| {
        witnesses.as_ref().and_then(|witnesses| Handle::current().block_on(witnesses.largest_size(empty)))
    };
    let sequencer = Sequencer::open(
        &folder,
        storage,
        (board, keyring.clone()),
        (environment.clock.clone(), settings.limits.issuer_rate),
        &ask,
    )?;
    Ok((folder, keyring, witnesses, sequencer))
}

fn document_rules(settings: &Settings) -> Result<DocumentRules> {
    let mut documents = DocumentRules::default();
    if let Some(path) = &settings.regions {
        documents.rules = Rules::default().with_regions(files::read_lines(path)?);
    }
    let read = |path: &Path| {
        let file =
            json::parse(&files::read_text(path)?).and_then(|file| credential::check_disclaimers(&file).map(|()| file));
        file.map_err(|cause| files::unreadable(path, cause))
    };
    documents.disclaimers = settings.disclaimers.as_deref().map(read).transpose()?;
    Ok(documents)
}

/// Copies the newest checkpoints into the journal, off the append path, for nodes and commands that cannot sign.
async fn keep_checkpoints(service: Arc<Service>, journal: Arc<dyn Journal>) {
    let pause = Duration::from_millis(if journal.is_shared() { 50 } else { 1000 });
    let (mut kept, mut is_last_round): ([Option<Arc<str>>; 2], bool) = Default::default();
    loop {
        let newest = service.board.snapshot().ok().map(|snapshot| snapshot.signed.clone());
        let witnessed = service.board.witnessed().map(|witnessed| witnessed.signed.clone());
        for ((kind, signed), kept) in Kept::ALL.into_iter().zip([newest, witnessed]).zip(&mut kept) {
            let Some(signed) = signed.filter(|signed| kept.as_ref() != Some(&signed.note)) else { continue };
            let (journal, note) = (journal.clone(), signed.note.clone());
            // A failure shows in the next commit as well, which reports it.
            if let Ok(Ok(())) =
                spawn_blocking(move || journal.keep_checkpoint(kind, signed.body.size, &signed.note)).await
            {
                *kept = Some(note);
            }
        }
        if is_last_round {
            return;
        }
        is_last_round = tokio::time::timeout(pause, service.closed()).await.is_ok();
    }
}
