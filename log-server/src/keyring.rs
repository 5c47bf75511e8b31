//! The secret keys in `DIR/keys`: every `log*.key` and `agent*.key`, and the ledger secret. Never the admin's.

use std::io;
use std::path::{Path, PathBuf};

use arc_swap::ArcSwap;
use log_client::{SigningKey, files};
use log_schemas::PublicKey;
use log_schemas::ledger::LedgerSecret;

pub const LEDGER_SECRET: &str = "ledger.secret";

pub struct Keyring {
    folder: PathBuf,
    keys: ArcSwap<Vec<SigningKey>>,
    /// Whether there is a file for a log key, right or wrong.
    pub means_to_sign: bool,
    pub ledger_secret: Option<LedgerSecret>,
}

impl Keyring {
    pub fn open(folder: &Path) -> io::Result<Self> {
        let secret = folder.join(LEDGER_SECRET);
        let ledger_secret =
            secret.exists().then(|| files::read_ledger_secret(&secret)).transpose()?.map(LedgerSecret::new);
        let means_to_sign = !key_files(folder, &["log"])?.is_empty();
        let keyring = Self { folder: folder.to_owned(), keys: ArcSwap::default(), means_to_sign, ledger_secret };
        keyring.reload()?;
        Ok(keyring)
    }

    pub fn get(&self, public: &PublicKey) -> Option<SigningKey> {
        self.keys.load().iter().find(|key| Some(&key.verifying_key()) == public.ed25519()).cloned()
    }

    /// Looks in the folder again if need be, where the operator puts a new key before its rotation.
    pub fn find(&self, public: &PublicKey) -> Option<SigningKey> {
        self.get(public).or_else(|| self.reload().ok().and_then(|()| self.get(public)))
    }

    fn reload(&self) -> io::Result<()> {
        let keys = key_files(&self.folder, &["log", "agent"])?
            .iter()
            .map(|path| files::read_key(path))
            .collect::<io::Result<Vec<_>>>()?;
        self.keys.store(keys.into());
        Ok(())
    }
}

fn key_files(folder: &Path, roles: &[&str]) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for file in folder.exists().then(|| folder.read_dir()).transpose().map_err(files::at(folder))?.into_iter().flatten()
    {
        let file = file?;
        let name = file.file_name().to_string_lossy().into_owned();
        paths.extend((name.ends_with(".key") && roles.iter().any(|role| name.starts_with(role))).then(|| file.path()));
    }
    Ok(paths)
}
