//! Running the state rules over downloaded entries, in order.

use std::cell::RefCell;

use bytes::Bytes;
use log_schemas::{Hash, Timestamp};
use tokio::runtime::Handle;

use super::accuse::accuse;
use super::download::{Bundle, Checked, Item};
use crate::evidence::announced_format;
use crate::index::{Draft, Index, Leaves, NoLeaves, Place, View};
use crate::invalid::{ensure, invalid};
use crate::net::{Error, TileTree};
use crate::rules::{self, Stop};
use crate::statement::{FORMAT, SignatureMemo};
use crate::{Entry, EntryType, Trust};

const MISSING: &str = "missing document/";

pub(super) type Observer = Box<dyn FnMut(&Entry) + Send>;

pub(super) struct Judge {
    pub index: Index,
    pub tree_only: bool,
    pub observer: Option<Observer>,
    memo: SignatureMemo,
}

/// An auditor keeps no entries. The few that the rules look back at are fetched again.
pub(super) struct Refetch<'a> {
    tree: &'a TileTree,
    pub failure: RefCell<Option<Error>>,
}

impl<'a> Refetch<'a> {
    pub fn new(tree: &'a TileTree) -> Self {
        Self { tree, failure: RefCell::default() }
    }
}

impl Leaves for Refetch<'_> {
    fn leaf(&self, _: &View, seq: u64) -> Result<Bytes, Stop> {
        Handle::current()
            .block_on(self.tree.receipt(seq))
            .map(|receipt| receipt.leaf)
            .map_err(|failure| Stop::Unreadable(self.failure.borrow_mut().insert(failure).to_string()))
    }
}

impl Judge {
    pub fn new(index: Index, tree_only: bool) -> Self {
        Self { index, tree_only, observer: None, memo: SignatureMemo::default() }
    }

    /// Takes in a bundle up to its first bad entry. This blocks.
    pub fn bundle(&mut self, Bundle(items): Bundle, tree: &TileTree, trust: &Trust) -> Result<(), Error> {
        let (good, outcome) = self.apply(&items, tree);
        let Err(stop) = outcome else { return self.index.failure().map_or(Ok(()), |cause| Err(cause.into())) };
        // The draft may hold half of the bad entry, so the good ones are staged anew.
        self.apply(&items[..good], tree).1.map_err(|stop| stop.unwrap_or_else(|_| super::interrupted()))?;
        let (view, item) = (self.index.view(), &items[good]);
        Err(match stop {
            Ok(failure) => failure,
            Err(Stop::NewerFormat(format)) => upgrade(format),
            Err(_) if view.size() == 0 && announced_format(&item.leaf) > FORMAT => {
                upgrade(announced_format(&item.leaf))
            }
            Err(Stop::Unreadable(cause)) => crate::index::Damage::new(cause).into(),
            Err(stop) => accuse(view, tree, trust, item, &stop),
        })
    }

    /// The entries whose public documents were not served, and are not erased.
    pub fn missing_documents(&self) -> impl Iterator<Item = u64> {
        self.index
            .view()
            .head()
            .notes
            .iter()
            .filter(|(name, _)| name.starts_with(MISSING))
            .filter_map(|(_, seq)| seq.parse().ok())
    }

    pub fn found_document(&mut self, entry: &Entry) {
        let view = self.index.view().clone();
        let mut draft = Draft::new(&view, &NoLeaves);
        draft.notes_mut().remove(&missing_name(entry));
        self.index.apply(draft.finish([], 0..0));
    }

    /// Applies all of the items or none. On failure it says how many were good, and gives a failed download as `Ok`.
    fn apply(&mut self, items: &[Item], tree: &TileTree) -> (usize, Result<(), Result<Error, Stop>>) {
        let (view, source) = (self.index.view().clone(), Refetch::new(tree));
        let mut draft = Draft::new(&view, &source);
        for (good, item) in items.iter().enumerate() {
            if let Checked::Wrong(cause) = &item.document {
                return (good, Err(Ok(invalid!("the public document of entry {}: {cause}", draft.tip().size).into())));
            }
            if let Err(stop) = stage(&mut draft, item, &mut self.memo) {
                return (good, Err(source.failure.take().ok_or(stop)));
            }
        }
        self.index.apply(draft.finish(std::iter::repeat(Place::default()), 0..0));
        if let Some(observer) = &mut self.observer {
            items
                .iter()
                .filter_map(|item| item.parsed.as_ref()?.as_ref().ok())
                .for_each(|parsed| observer(&parsed.entry));
        }
        (items.len(), Ok(()))
    }
}

fn stage(draft: &mut Draft<'_>, item: &Item, memo: &mut SignatureMemo) -> Result<(), Stop> {
    let Some(parsed) = &item.parsed else {
        draft.push_leaf(item.leaf_hash, Timestamp::default(), Hash::ZERO);
        return Ok(());
    };
    let parsed = parsed.as_ref().map_err(Clone::clone)?;
    let (entry, tip) = (&parsed.entry, draft.tip());
    let change = rules::replay(draft, &tip, parsed, memo)?;
    if let Checked::List(list, _) = &item.document {
        rules::check_list_in_force(draft, &entry.statement().issuer, list, entry.timestamp)?;
    }
    ensure!(draft.change(change)? == entry.status_root, "its statusRoot is not the status map's root");
    draft.push(entry, item.leaf.clone(), item.leaf_hash, parsed.said, &[]);
    if matches!(item.document, Checked::Missing) {
        draft.notes_mut().insert(missing_name(entry), entry.seq.to_string());
    } else if entry.statement().entry_type == EntryType::DocumentErased {
        draft.notes_mut().remove(&missing_name(entry));
    }
    Ok(())
}

fn missing_name(entry: &Entry) -> String {
    format!("{MISSING}{}/{}", entry.statement().content_hash, entry.statement().concerns())
}

fn upgrade(format: u64) -> Error {
    Error::Unverified(Stop::NewerFormat(format).to_string())
}
