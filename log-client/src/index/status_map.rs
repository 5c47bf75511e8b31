//! Every version of the status map, at one row for each change.
//!
//! A change's row holds its whole path: each sibling's hash, and the last change within that sibling. Nothing below
//! that last change has moved since, so its row continues the path. A lookup hops from row to row.

use std::collections::BTreeMap;
use std::sync::Arc;

use log_schemas::Hash;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::rows::{Damage, Rows, Table};
use crate::status::map::{EMPTY, fold, shared_bits};
use crate::status::{MapLeaf, MapProof};

const CACHE_BYTES: u64 = 48 << 20;
const VERSION_BYTES: usize = 6;

pub(super) type Changes = Cache<u64, Arc<ChangeRow>, Size>;
pub(super) type StagedChanges = BTreeMap<u64, Arc<ChangeRow>>;

pub(super) fn cache() -> Changes {
    Cache::with_weighter(50_000, CACHE_BYTES, Size)
}

#[derive(Clone)]
pub(super) struct Size;

impl Weighter<u64, Arc<ChangeRow>> for Size {
    fn weight(&self, _: &u64, row: &Arc<ChangeRow>) -> u64 {
        (200 + row.record.len() + 40 * row.path.hashes.len()) as u64
    }
}

pub(super) struct ChangeRow {
    leaf: MapLeaf,
    record: Arc<str>,
    path: Path,
}

/// Siblings from the root down. A version is the seq of a change plus one, and 0 stands for an empty subtree.
#[derive(Default)]
struct Path {
    hashes: Vec<Hash>,
    versions: Vec<u64>,
}

impl ChangeRow {
    pub fn root(&self) -> Hash {
        self.subtree(0)
    }

    fn subtree(&self, depth: usize) -> Hash {
        fold(&self.leaf.key, self.leaf.hash(), depth, &self.path.hashes[depth..])
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(34 + 38 * self.path.hashes.len() + self.record.len());
        bytes.extend(self.leaf.key.as_bytes());
        bytes.extend((self.path.hashes.len() as u16).to_be_bytes());
        for (hash, version) in self.path.hashes.iter().zip(&self.path.versions) {
            bytes.extend(hash.as_bytes());
            bytes.extend(&version.to_be_bytes()[8 - VERSION_BYTES..]);
        }
        bytes.extend(self.record.as_bytes());
        bytes
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (key, rest) = bytes.split_first_chunk::<32>()?;
        let (depth, rest) = rest.split_first_chunk()?;
        let (siblings, record) =
            rest.split_at_checked(usize::from(u16::from_be_bytes(*depth)) * (32 + VERSION_BYTES))?;
        let split = |sibling: &[u8]| {
            let (hash, version) = sibling.split_first_chunk::<32>()?;
            Some((Hash::from(*hash), version.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))))
        };
        let (hashes, versions) = siblings.chunks(32 + VERSION_BYTES).map(split).collect::<Option<_>>()?;
        let record = std::str::from_utf8(record).ok()?;
        Some(Self {
            leaf: MapLeaf::new(Hash::from(*key), record),
            record: record.into(),
            path: Path { hashes, versions },
        })
    }
}

/// A key's path, and the row that ends it with its version.
pub(super) struct Walk {
    key: Hash,
    path: Path,
    end: Option<(Arc<ChangeRow>, u64)>,
}

impl Walk {
    pub fn into_proof(self) -> (Option<Arc<str>>, MapProof) {
        let end = self.end.map(|(row, _)| row);
        let record = end.as_ref().filter(|row| row.leaf.key == self.key).map(|row| row.record.clone());
        let other = end.map(|row| row.leaf).filter(|leaf| leaf.key != self.key);
        (record, MapProof { siblings: self.path.hashes, other })
    }

    pub fn write(self, record: &str) -> ChangeRow {
        let Self { key, mut path, end } = self;
        if let Some((other, version)) = end.filter(|(row, _)| row.leaf.key != key) {
            let depth = shared_bits(&key, &other.leaf.key);
            path.hashes.resize(depth, EMPTY);
            path.versions.resize(depth, 0);
            path.hashes.push(other.leaf.hash());
            path.versions.push(version);
        }
        ChangeRow { leaf: MapLeaf::new(key, record), record: record.into(), path }
    }
}

pub(super) struct Map<'a> {
    pub rows: &'a Rows,
    pub cache: &'a Changes,
    pub staged: Option<&'a StagedChanges>,
}

impl Map<'_> {
    pub fn root(&self, version: u64) -> Result<Hash, Damage> {
        if version == 0 { Ok(EMPTY) } else { Ok(self.row(version)?.root()) }
    }

    pub fn get(&self, key: &Hash, mut version: u64) -> Result<Option<Arc<str>>, Damage> {
        while version > 0 {
            let row = self.row(version)?;
            if row.leaf.key == *key {
                return Ok(Some(row.record.clone()));
            }
            version = row.path.versions.get(shared_bits(key, &row.leaf.key)).copied().unwrap_or(0);
        }
        Ok(None)
    }

    pub fn prove(&self, key: &Hash, mut version: u64) -> Result<Walk, Damage> {
        let mut path = Path { hashes: Vec::with_capacity(24), versions: Vec::with_capacity(24) };
        while version > 0 {
            let row = self.row(version)?;
            let (depth, length) = (path.hashes.len(), row.path.hashes.len());
            // A later key has pushed this leaf down since, so it is alone in the subtree reached.
            if length <= depth {
                return Ok(Walk { key: *key, path, end: Some((row, version)) });
            }
            let parting = shared_bits(key, &row.leaf.key).min(length);
            let shared =
                row.path.hashes.get(depth..parting).ok_or_else(|| Damage::new("the status map's rows disagree"))?;
            path.hashes.extend(shared);
            path.versions.extend(&row.path.versions[depth..parting]);
            if parting == length {
                return Ok(Walk { key: *key, path, end: Some((row, version)) });
            }
            path.hashes.push(row.subtree(parting + 1));
            path.versions.push(version);
            version = row.path.versions[parting];
        }
        Ok(Walk { key: *key, path, end: None })
    }

    fn row(&self, version: u64) -> Result<Arc<ChangeRow>, Damage> {
        if let Some(row) = self.staged.and_then(|staged| staged.get(&version)) {
            return Ok(row.clone());
        }
        self.cache.get_or_insert_with(&version, || {
            let row = ChangeRow::from_bytes(&self.rows.get(Table::Map, version)?);
            row.map(Arc::new).ok_or_else(|| Damage::new("a row of the status map is malformed"))
        })
    }
}
