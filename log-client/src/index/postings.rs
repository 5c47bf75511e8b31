//! From a fact to the entries that have it.
//!
//! A random insert into sled costs about as much as the rest of an append. So postings gather in memory, are written
//! as sorted runs of pages, and runs of like size are merged.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arc_swap::ArcSwap;
use log_schemas::Hash;
use parking_lot::RwLock;

use super::rows::{Damage, Rows};
use super::run::{Run, RunInfo, SEQ_BITS};
use crate::rules::Fact;

const SHARD_BITS: u32 = 4;
const KEY_BITS: u32 = 56;

/// Postings not yet in a run. Each is a key followed by a seq.
#[derive(Default)]
pub(super) struct Memtable([RwLock<BTreeSet<u128>>; 1 << SHARD_BITS]);

impl Memtable {
    fn shard(&self, posting: u128) -> &RwLock<BTreeSet<u128>> {
        &self.0[(posting >> (SEQ_BITS + KEY_BITS - SHARD_BITS)) as usize]
    }

    pub fn sorted(&self) -> Vec<u128> {
        self.0.iter().flat_map(|shard| shard.read().iter().copied().collect::<Vec<_>>()).collect()
    }
}

#[derive(Clone, Default)]
struct Sources {
    /// The last takes the inserts.
    memtables: Vec<Arc<Memtable>>,
    runs: Vec<Arc<Run>>,
}

pub(super) struct Postings {
    /// Keys are short, so a secret salt keeps anyone from making two facts share one.
    salt: Hash,
    sources: ArcSwap<Sources>,
}

impl Postings {
    pub fn open(rows: &Arc<Rows>, salt: Hash, runs: &[RunInfo]) -> Result<Self, Damage> {
        let runs = runs.iter().map(|info| Run::load(rows, *info).map(Arc::new)).collect::<Result<_, _>>()?;
        Ok(Self { salt, sources: ArcSwap::from_pointee(Sources { memtables: vec![Arc::default()], runs }) })
    }

    pub fn insert(&self, facts: &[(Fact, u64)]) {
        let sources = self.sources.load();
        let Some(memtable) = sources.memtables.last() else { return };
        for (fact, seq) in facts {
            let posting = self.key(fact) | u128::from(*seq);
            memtable.shard(posting).write().insert(posting);
        }
    }

    pub fn find(&self, fact: &Fact, seqs: Range<u64>, limit: usize) -> Result<Vec<u64>, Damage> {
        let (key, sources, mut found) = (self.key(fact), self.sources.load(), Vec::new());
        if seqs.is_empty() {
            return Ok(Vec::new());
        }
        let range = key | u128::from(seqs.start)..key + u128::from(seqs.end);
        for memtable in &sources.memtables {
            found.extend(memtable.shard(key).read().range(range.clone()).take(limit));
        }
        for run in &sources.runs {
            run.find(&range, limit, &mut found)?;
        }
        found.sort_unstable();
        Ok(found.iter().take(limit).map(|posting| (posting - key) as u64).collect())
    }

    /// Starts a new memtable, and returns the one that is ready to be written.
    pub fn freeze(&self) -> Arc<Memtable> {
        let before = self.change(|sources| sources.memtables.push(Arc::default()));
        before.memtables.last().cloned().unwrap_or_default()
    }

    pub fn replace_memtable(&self, written: &Arc<Memtable>, run: Option<&Arc<Run>>) {
        self.change(|sources| {
            sources.memtables.retain(|memtable| !Arc::ptr_eq(memtable, written));
            sources.runs.extend(run.cloned());
        });
    }

    pub fn replace_runs(&self, merged: &[Arc<Run>], run: &Arc<Run>) {
        self.change(|sources| {
            sources.runs.retain(|kept| merged.iter().all(|gone| !Arc::ptr_eq(gone, kept)));
            sources.runs.push(run.clone());
        });
    }

    pub fn runs(&self) -> Vec<Arc<Run>> {
        self.sources.load().runs.clone()
    }

    fn change(&self, change: impl Fn(&mut Sources)) -> Arc<Sources> {
        self.sources.rcu(|sources| {
            let mut sources = Sources::clone(sources);
            change(&mut sources);
            sources
        })
    }

    fn key(&self, fact: &Fact) -> u128 {
        let salted = Hash::of_parts(&[&self.salt.as_bytes()[..16], fact.0.as_bytes()]);
        let start = salted.as_bytes().first_chunk().map_or(0, |bytes| u64::from_be_bytes(*bytes));
        u128::from(start >> (64 - KEY_BITS)) << SEQ_BITS
    }
}
