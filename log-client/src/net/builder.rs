//! Setting up a client.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use reqwest::Url;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tonic::transport::{Certificate, Channel, ClientTlsConfig};

use super::api::Api;
use super::grpc::Grpc;
use super::memory::Memory;
use super::observe::Known;
use super::{Client, Endpoint, Error, Http, Inner};
use crate::{Policy, Trust};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// How a client talks to the log.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transport {
    /// JSON over HTTP.
    #[default]
    Http,
    /// gRPC.
    Grpc,
    /// HTTP, with checkpoints, entries and their proofs from C2SP tiles. Those work with any tlog-tiles log.
    Tiles,
}

/// A client's settings.
#[derive(Debug, Clone)]
#[must_use]
pub struct ClientBuilder {
    policy: Policy,
    urls: Vec<String>,
    transport: Transport,
    state: Option<PathBuf>,
    ca: Option<Vec<u8>>,
    max_age: Duration,
    patience: Duration,
    needs_quorum: bool,
}

impl Client {
    /// Begins a client that trusts what the policy names.
    pub fn builder(policy: Policy) -> ClientBuilder {
        let (max_age, patience) = (Duration::from_secs(300), Duration::from_secs(15));
        let (urls, transport, state, ca) = Default::default();
        ClientBuilder { policy, urls, transport, state, ca, max_age, patience, needs_quorum: true }
    }
}

impl ClientBuilder {
    /// Uses this URL and not the policy's. Given several, the client moves on when one fails.
    pub fn url(mut self, url: &str) -> Self {
        self.urls.push(url.to_owned());
        self
    }

    /// HTTP unless set.
    pub fn transport(self, transport: Transport) -> Self {
        Self { transport, ..self }
    }

    /// Remembers the newest checkpoint in this folder, and not only for the client's lifetime.
    pub fn state(self, folder: impl Into<PathBuf>) -> Self {
        Self { state: Some(folder.into()), ..self }
    }

    /// Trusts these PEM certificates for TLS, and not the system's.
    pub fn ca(self, pem: Vec<u8>) -> Self {
        Self { ca: Some(pem), ..self }
    }

    /// The oldest checkpoint that a status may rest on. Five minutes unless set.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }

    /// How long to retry a log that is busy or failing over. Fifteen seconds unless set.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Accepts checkpoints that the quorum has not cosigned. A monitor must, as it may be one of the witnesses.
    pub fn without_quorum(self) -> Self {
        Self { needs_quorum: false, ..self }
    }

    /// Makes the client, within a tokio runtime. It connects at its first call.
    ///
    /// # Errors
    /// If there is no usable URL, or the state folder or certificates cannot be read.
    pub fn build(self) -> Result<Client, Error> {
        let urls = if self.urls.is_empty() { self.policy.urls() } else { &self.urls };
        if urls.is_empty() {
            return Err(Error::Input("the policy names no URL; give one with --url".into()));
        }
        let needs_tls = urls.iter().any(|url| !url.starts_with("http:"));
        let client = http_client(self.ca.as_deref(), needs_tls)?;
        let endpoints = urls.iter().map(|url| self.endpoint(url, &client)).collect::<Result<_, _>>()?;
        let memory = Memory::open(self.state.as_deref(), &self.policy)?;
        let mut trust = Trust::new(self.policy.clone());
        trust.follow(&memory.rotations());
        let witnessed = self.needs_quorum && self.policy.has_quorum();
        let Self { transport, max_age, patience, .. } = self;
        let (known, memory, current) = (Known::new(trust, &memory).into(), memory.into(), 0.into());
        Ok(Client(Arc::new(Inner { endpoints, current, transport, max_age, patience, witnessed, known, memory })))
    }

    fn endpoint(&self, url: &str, client: &reqwest::Client) -> Result<Endpoint, Error> {
        let wrong = |cause: &dyn std::fmt::Display| Error::Input(format!("{url:?} is not a usable URL: {cause}"));
        let parsed = Url::parse(url).ok().filter(|parsed| matches!(parsed.scheme(), "http" | "https"));
        let parsed = parsed.ok_or_else(|| wrong(&"it must begin with http:// or https://"))?;
        let http = Http::new(client.clone(), url);
        let mut api: Arc<dyn Api> = Arc::new(http.clone());
        if self.transport == Transport::Grpc {
            let mut endpoint = Channel::from_shared(url.to_owned()).map_err(|cause| wrong(&cause))?;
            if parsed.scheme() == "https" {
                let tls = match &self.ca {
                    Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
                    None => ClientTlsConfig::new().with_native_roots(),
                };
                endpoint = endpoint.tls_config(tls).map_err(|cause| wrong(&cause))?;
            }
            let endpoint = endpoint.connect_timeout(CONNECT_TIMEOUT).initial_stream_window_size(4 << 20);
            api = Arc::new(Grpc::new(endpoint.initial_connection_window_size(8 << 20).connect_lazy(), url));
        }
        Ok(Endpoint { url: url.trim_end_matches('/').to_owned(), api, http })
    }
}

/// An HTTP client that follows no redirect.
pub fn http_client(ca: Option<&[u8]>, needs_tls: bool) -> Result<reqwest::Client, Error> {
    let builder = reqwest::Client::builder().tls_backend_preconfigured(tls_config(ca, needs_tls)?);
    builder.redirect(reqwest::redirect::Policy::none()).connect_timeout(CONNECT_TIMEOUT).build().map_err(tls_failed)
}

/// Trusts `ca`, or else the system's certificates. Reading those is slow, so it is done only if they are needed.
pub fn tls_config(ca: Option<&[u8]>, is_needed: bool) -> Result<rustls::ClientConfig, Error> {
    let mut roots = rustls::RootCertStore::empty();
    if let Some(pem) = ca {
        if roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem).flatten()).0 == 0 {
            return Err(Error::Input("the CA file holds no PEM certificate".into()));
        }
    } else if is_needed {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let tls = rustls::ClientConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
    Ok(tls.map_err(tls_failed)?.with_root_certificates(roots).with_no_client_auth())
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds with a C compiler alone")]
pub fn tls_provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

fn tls_failed(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("TLS could not be set up: {cause}"))
}

/// Whether what is sent to this URL leaves the machine in the clear.
pub fn is_exposed(url: &str) -> bool {
    url.starts_with("http:") && !is_loopback(url)
}

pub(super) fn is_loopback(url: &str) -> bool {
    let is_local = |host: &str| {
        host == "localhost"
            || host.trim_matches(['[', ']']).parse::<std::net::IpAddr>().is_ok_and(|ip| ip.is_loopback())
    };
    Url::parse(url).is_ok_and(|url| url.host_str().is_some_and(is_local))
}
