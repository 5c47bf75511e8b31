//! A sorted run of postings: pages in sled, and in memory each page's first key and a Bloom filter.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::{Damage, Rows, Table};

pub(super) const SEQ_BITS: u32 = 40;
const POSTING_BYTES: usize = 12;
const PAGE: u64 = 128;
/// Sixteen bits for each posting: about one lookup in 200 reads a page for nothing.
const POSTINGS_PER_WORD: u64 = 4;
const WORDS_PER_ROW: usize = 256;
const ROW_BITS: u32 = 36;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct RunInfo {
    pub id: u64,
    pub count: u64,
}

impl RunInfo {
    fn pages(self) -> u64 {
        self.count.div_ceil(PAGE)
    }

    fn words(self) -> u64 {
        self.count.div_ceil(POSTINGS_PER_WORD)
    }

    fn row(self, number: u64) -> u64 {
        self.id << ROW_BITS | number
    }
}

pub(super) struct Run {
    pub info: RunInfo,
    rows: Arc<Rows>,
    /// The top 64 bits of each page's first posting, then the filter's words.
    summary: Vec<u64>,
}

impl Run {
    /// Writes `info.count` postings, which come in order.
    pub fn write(
        rows: &Arc<Rows>,
        info: RunInfo,
        mut postings: impl Iterator<Item = Result<u128, Damage>>,
    ) -> Result<Self, Damage> {
        let mut run = Self { info, rows: rows.clone(), summary: vec![0; (info.pages() + info.words()) as usize] };
        for number in 0..info.pages() {
            let mut page = Vec::with_capacity(PAGE as usize * POSTING_BYTES);
            for posting in postings.by_ref().take(PAGE as usize) {
                let posting = posting?;
                if page.is_empty() {
                    run.summary[number as usize] = fence(posting);
                }
                let (word, bits) = run.filter_bits(posting);
                run.summary[word] |= bits;
                page.extend(&posting.to_be_bytes()[16 - POSTING_BYTES..]);
            }
            rows.put(Table::Runs, info.row(number), &page)?;
        }
        for (number, words) in (info.pages()..).zip(run.summary.chunks(WORDS_PER_ROW)) {
            rows.put(
                Table::Runs,
                info.row(number),
                &words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>(),
            )?;
        }
        Ok(run)
    }

    pub fn load(rows: &Arc<Rows>, info: RunInfo) -> Result<Self, Damage> {
        let length = info.pages() + info.words();
        let mut summary = Vec::with_capacity(length as usize);
        for number in 0..length.div_ceil(WORDS_PER_ROW as u64) {
            let row = rows.get(Table::Runs, info.row(info.pages() + number))?;
            summary.extend(row.as_chunks().0.iter().map(|word| u64::from_be_bytes(*word)));
        }
        if summary.len() as u64 != length {
            return Err(Damage::new("a run's summary has the wrong length"));
        }
        Ok(Self { info, rows: rows.clone(), summary })
    }

    /// Adds up to `limit` postings of a range that lies within one key.
    pub fn find(&self, range: &Range<u128>, limit: usize, found: &mut Vec<u128>) -> Result<(), Damage> {
        let (word, bits) = self.filter_bits(range.start);
        if self.summary[word] & bits != bits {
            return Ok(());
        }
        let fences = &self.summary[..self.info.pages() as usize];
        let first = fences.partition_point(|start| *start < fence(range.start)).saturating_sub(1);
        let before = found.len();
        for (number, start) in (first as u64..).zip(&fences[first..]) {
            if *start > fence(range.end) || found.len() - before >= limit {
                break;
            }
            let page = self.rows.get(Table::Runs, self.info.row(number))?;
            let postings = page.as_chunks().0;
            let skipped = postings.partition_point(|bytes| posting(bytes) < range.start);
            found.extend(postings[skipped..].iter().map(posting).take_while(|posting| *posting < range.end));
        }
        Ok(())
    }

    pub fn page(&self, number: u64) -> Result<Vec<u128>, Damage> {
        if number >= self.info.pages() {
            return Ok(Vec::new());
        }
        Ok(self.rows.get(Table::Runs, self.info.row(number))?.as_chunks().0.iter().map(posting).collect())
    }

    /// Keys are uniform, so their own bits choose the word and five bits in it.
    fn filter_bits(&self, posting: u128) -> (usize, u64) {
        let key = (posting >> SEQ_BITS) as u64;
        let word = (u128::from(key) * u128::from(self.info.words())) >> 56;
        (self.info.pages() as usize + word as usize, (0..5).fold(0, |bits, part| bits | 1 << (key >> (6 * part) & 63)))
    }
}

/// Removes the rows of every run whose id is in `ids` and not in `kept`.
pub(super) fn remove_runs(rows: &Rows, ids: Range<u64>, kept: &[RunInfo]) -> Result<(), Damage> {
    let mut from = ids.start << ROW_BITS;
    while let Some(row) = rows.next_number(Table::Runs, from)?.filter(|row| row >> ROW_BITS < ids.end) {
        if kept.iter().any(|run| run.id == row >> ROW_BITS) {
            from = ((row >> ROW_BITS) + 1) << ROW_BITS;
        } else {
            rows.remove(Table::Runs, row)?;
            from = row + 1;
        }
    }
    Ok(())
}

fn fence(posting: u128) -> u64 {
    u64::try_from(posting >> 32).unwrap_or(u64::MAX)
}

fn posting(bytes: &[u8; POSTING_BYTES]) -> u128 {
    let mut wide = [0; 16];
    wide[16 - POSTING_BYTES..].copy_from_slice(bytes);
    u128::from_be_bytes(wide)
}
