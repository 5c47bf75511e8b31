//! The database that the server and the auditor both derive from entries: the tree, the status map and the lookups.
//!
//! A [`Draft`] stages entries in memory and changes nothing. [`Index::apply`] takes it in once the entries are safe
//! elsewhere. sled is written behind, by another thread, and may lose its tail at any moment: the manifest is written
//! last, and whoever opens the index replays from where it points.

mod draft;
mod postings;
mod rows;
mod run;
mod saver;
mod status_map;
mod tree;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use log_schemas::Hash;
use quick_cache::sync::Cache;
use serde::{Deserialize, Serialize};

pub use self::draft::{Draft, Leaves, NoLeaves, Staged};
use self::postings::Postings;
pub use self::rows::Damage;
use self::rows::{Rows, Table};
use self::saver::Saver;
pub use self::tree::Tree;
use crate::merkle::prove::Nodes;
use crate::rules::{Fact, Tip};
use crate::status::{KeysRecord, LogRecord, MapProof, Record, StatusKey};

const SLOTS_PER_ROW: u64 = 64;
const SLOT_BYTES: usize = 24;

/// Everything about the index that changes with each entry. Rows are written once, when full, and the rest is here.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Head {
    pub tip: Tip,
    /// Where the owner's journal continues, and where its last record began.
    pub position: u64,
    pub last_record: u64,
    /// The owner's few facts that are no entries.
    pub notes: Arc<BTreeMap<String, String>>,
    edge: tree::Edge,
    slots: Vec<u8>,
    /// The number of entries up to the last that changed the map, and the last that changed any keys.
    map_version: u64,
    keys_version: u64,
}

/// Where an entry's bytes are, in the owner's terms.
pub type Place = [u8; 18];

struct Shared {
    origin: String,
    rows: Arc<Rows>,
    postings: Postings,
    blocks: tree::Blocks,
    slots: Cache<u64, Arc<[u8]>>,
    changes: status_map::Changes,
    keys: Cache<(u64, Hash), Option<Arc<KeysRecord>>>,
    logs: Cache<u64, Option<Arc<LogRecord>>>,
}

/// The index at one size. It never changes, and reading it takes no lock that a writer holds for long.
#[derive(Clone)]
pub struct View {
    shared: Arc<Shared>,
    head: Arc<Head>,
}

/// The one writer.
pub struct Index {
    view: View,
    saver: Saver,
    unsaved: u64,
}

impl Index {
    /// Opens or creates the index of the log named `origin`.
    pub fn open(folder: &Path, origin: &str) -> Result<Self, Damage> {
        let rows = Arc::new(Rows::open(folder)?);
        let manifest = saver::Manifest::load(&rows)?;
        let shared = Arc::new(Shared {
            origin: origin.to_owned(),
            postings: Postings::open(&rows, manifest.salt, &manifest.runs)?,
            rows,
            blocks: Cache::new(32_768),
            slots: Cache::new(16_384),
            changes: status_map::cache(),
            keys: Cache::new(4096),
            logs: Cache::new(16),
        });
        let view = View { shared: shared.clone(), head: Arc::new(manifest.head.clone()) };
        Ok(Self { view, saver: Saver::start(shared, manifest), unsaved: 0 })
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    /// Takes in a draft of the current view.
    pub fn apply(&mut self, staged: Staged) {
        /// Bounds both memory and the replay after a crash.
        const SAVE_EVERY: u64 = 32_768;
        let shared = &self.view.shared;
        let bytes = staged.head.position.saturating_sub(self.view.head.position);
        self.unsaved += (staged.head.tip.size - self.view.size() + 3 * staged.changes.len() as u64).max(bytes / 4096);
        for (number, block) in staged.blocks {
            shared.rows.stage(Table::Tree, number, block.to_bytes());
            shared.blocks.insert(number, block);
        }
        for (number, slots) in staged.slots {
            shared.rows.stage(Table::Slots, number, slots);
        }
        for (seq, change) in staged.changes {
            shared.rows.stage(Table::Map, seq, change.to_bytes());
            shared.changes.insert(seq, change);
        }
        shared.postings.insert(&staged.facts);
        self.view.head = Arc::new(staged.head);
        if self.unsaved >= SAVE_EVERY {
            self.save();
        }
    }

    /// Has everything so far written to sled, without waiting for it.
    pub fn save(&mut self) {
        self.unsaved = 0;
        self.saver.save(self.view.head.clone(), self.view.shared.postings.freeze());
    }

    /// Why the writing behind has stopped, if it has.
    pub fn failure(&self) -> Option<Damage> {
        self.saver.failure()
    }

    /// Notes that the owner's journal was whole up to here, which outlasts a crash long before the next save.
    pub fn note_seen(&self) {
        self.saver.note_seen(self.view.head.position);
    }

    /// The furthest position that was ever noted.
    pub fn seen(&self) -> u64 {
        let row = self.view.shared.rows.find(Table::Meta, saver::SEEN).ok().flatten();
        row.and_then(|row| Some(u64::from_be_bytes(*row.first_chunk()?))).unwrap_or(0).max(self.view.head.position)
    }

    /// Saves, and waits until sled has it.
    pub fn close(mut self) -> Result<(), Damage> {
        self.save();
        self.saver.finish()
    }
}

impl View {
    pub fn origin(&self) -> &str {
        &self.shared.origin
    }

    /// Whether dropping this view closes the index.
    pub fn is_last(&self) -> bool {
        Arc::strong_count(&self.shared) == 1
    }

    pub fn head(&self) -> &Head {
        &self.head
    }

    pub fn size(&self) -> u64 {
        self.head.tip.size
    }

    pub fn tree(&self) -> Tree<'_> {
        Tree::new(&self.shared.rows, &self.shared.blocks, &self.head.edge, self.size())
    }

    pub fn root(&self) -> Hash {
        self.head.edge.root(self.size())
    }

    pub fn leaf_hash(&self, seq: u64) -> Result<Hash, Damage> {
        self.tree().node(0, seq)
    }

    pub fn place(&self, seq: u64) -> Result<Place, Damage> {
        Ok(self.slot(seq)?.0)
    }

    /// A record as it was in the tree of `size` entries, with its proof.
    pub fn prove_status(&self, key: &StatusKey, size: u64) -> Result<(Option<Arc<str>>, MapProof), Damage> {
        let version = if size == 0 { 0 } else { self.slot(size - 1)?.1 };
        Ok(self.map(None).prove(&key.hash(), version)?.into_proof())
    }

    /// The map's root in the tree of `size` entries, from its rows.
    pub fn status_root(&self, size: u64) -> Result<Hash, Damage> {
        self.map(None).root(if size == 0 { 0 } else { self.slot(size - 1)?.1 })
    }

    /// A record as it is now.
    pub fn record(&self, key: &StatusKey) -> Result<Option<Arc<str>>, Damage> {
        self.map(None).get(&key.hash(), self.head.map_version)
    }

    pub fn get<R: Record>(&self, issuer: &str, id: &str) -> Result<Option<R>, Damage> {
        self.record(&StatusKey::new(issuer, R::KIND, id))?.map(|json| R::parse(&json)).transpose().map_err(Damage::new)
    }

    pub fn keys(&self, issuer: &str) -> Result<Option<Arc<KeysRecord>>, Damage> {
        let key = (self.head.keys_version, Hash::of(issuer.as_bytes()));
        self.shared.keys.get_or_insert_with(&key, || Ok(self.get(issuer, "")?.map(Arc::new)))
    }

    pub fn log(&self) -> Result<Option<Arc<LogRecord>>, Damage> {
        self.shared.logs.get_or_insert_with(&self.head.keys_version, || Ok(self.get(self.origin(), "")?.map(Arc::new)))
    }

    /// Up to `limit` entries from `start` on that may have this fact. Rarely one does not, so check each.
    pub fn candidates(&self, fact: &Fact, start: u64, limit: usize) -> Result<Vec<u64>, Damage> {
        self.shared.postings.find(fact, start..self.size(), limit)
    }

    fn map<'a>(&'a self, staged: Option<&'a status_map::StagedChanges>) -> status_map::Map<'a> {
        status_map::Map { rows: &self.shared.rows, cache: &self.shared.changes, staged }
    }

    /// An entry's place, and the map's version after it.
    fn slot(&self, seq: u64) -> Result<(Place, u64), Damage> {
        let (number, start) = (seq / SLOTS_PER_ROW, (seq % SLOTS_PER_ROW) as usize * SLOT_BYTES);
        let read = |row: &[u8]| {
            let (place, version) = row.get(start..start + SLOT_BYTES)?.split_first_chunk()?;
            Some((*place, version.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))))
        };
        let slot = if number == self.size() / SLOTS_PER_ROW {
            read(&self.head.slots)
        } else {
            read(&self.shared.slots.get_or_insert_with(&number, || self.shared.rows.get(Table::Slots, number))?)
        };
        slot.ok_or_else(|| Damage::new(format!("the index has no place for entry {seq}")))
    }
}
