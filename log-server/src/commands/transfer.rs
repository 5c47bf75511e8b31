//! Backup, restore and moving between journals. All three copy the same stream, and check the copy.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use log_client::files;

use super::fsck::{self, Report};
use crate::config::Storage;
use crate::folder::{self, FORMAT_FILE, FORMAT_LINE, POLICY};
use crate::journal::disk::RealDisk;
use crate::journal::record::{self, HEADER_BYTES, Record};
use crate::journal::{FileJournal, Found, Journal, Kept, PostgresJournal, Scanner};
use crate::keyring::Keyring;
use crate::progress::Progress;

/// A file takes many records in one write, and so with one sync.
const FILE_CHUNK_BYTES: usize = 32 << 20;

#[derive(Clone, Copy, ValueEnum)]
pub enum Destination {
    File,
    Postgres,
}

pub fn backup(storage: &Storage, to: &Path) -> Result<()> {
    let (source, origin) = folder::open_existing(storage)?;
    let report = into_new_folder(&Storage::in_folder(to.to_owned()), &storage.data, &*source, &origin)?;
    println!("backed up to {}\n{report}", to.display());
    Ok(())
}

pub fn restore(from: &Path, storage: &Storage) -> Result<()> {
    let (source, origin) = folder::open_existing(&Storage::in_folder(from.to_owned()))?;
    let verified = fsck::check(source.clone(), &origin, storage.guard.as_deref(), None)
        .context("the backup cannot be restored")?;
    let report = into_new_folder(storage, from, &*source, &origin)?;
    ensure!(report.root == verified.root, "the backup changed while it was restored");
    println!("restored to {}\n{report}", storage.data.display());
    if storage.guard.is_none() {
        tracing::warn!(
            "if the log ever signed more than {} entries, serving this backup forks it; --guard checks that",
            report.size
        );
    }
    Ok(())
}

/// The source is closed before the copy can be served, so at no moment can both grow. It is safe to run again.
pub fn relocate(storage: &Storage, to: Destination) -> Result<()> {
    folder::check_format(&storage.data)?;
    let _lock = folder::lock(&storage.data)?;
    let can_sign = Keyring::open(&storage.data.join("keys"))?.means_to_sign;
    ensure!(can_sign, "{} has no log key; move the log from a node that signs", storage.data.display());
    let (url, live) = (storage.journal.as_deref().unwrap_or_default(), storage.data.join("journal"));
    let database = Arc::new(PostgresJournal::open(url, storage.journal_ca.as_deref())?);
    let staged = storage.data.join("journal.moving");
    let source: Arc<dyn Journal> = match to {
        Destination::Postgres => folder::open_existing(&Storage::in_folder(storage.data.clone()))?.0,
        Destination::File => database.clone(),
    };
    let origin =
        crate::store::origin_of(&*source)?.context("the journal to move is empty; it may have been moved already")?;
    let before = fsck::check(source.clone(), &origin, storage.guard.as_deref(), None)?;
    let destination: Arc<dyn Journal> = match to {
        Destination::Postgres => {
            // What is there must be this log as it was left, or a move that was cut short.
            ensure!(is_start_of(&*database, &*source)?, "the database holds another log, or more of this one");
            database.clear()?;
            database.clone()
        }
        Destination::File => {
            let is_left_behind =
                !FileJournal::exists(&live) || is_start_of(&FileJournal::open(Arc::new(RealDisk), &live)?, &*source)?;
            ensure!(is_left_behind, "{} holds another log, or more of this one", live.display());
            let _ = fs::remove_dir_all(&staged);
            Arc::new(FileJournal::open(Arc::new(RealDisk), &staged)?)
        }
    };
    let id_file = storage.data.join("move.id");
    if !id_file.exists() {
        let mut id = [0; 16];
        getrandom::fill(&mut id).map_err(std::io::Error::other)?;
        files::replace(&id_file, &id)?;
    }
    close(&*source, &fs::read(&id_file)?)?;
    copy(&*source, &*destination)?;
    let report = fsck::check(destination, &origin, storage.guard.as_deref(), None)?;
    ensure!(report.size > before.size || report.root == before.root, "the copy has another root");
    // The old journal goes, so that an erasure leaves no copy behind. Its absence is refused like its closing.
    let _ = fs::remove_dir_all(&live);
    if matches!(to, Destination::File) {
        fs::rename(&staged, &live)?;
    }
    files::sync_parent(&live)?;
    if matches!(to, Destination::File) {
        database.clear()?;
    }
    fs::remove_file(&id_file)?;
    println!("moved\n{report}");
    Ok(())
}

fn into_new_folder(to: &Storage, from: &Path, source: &dyn Journal, origin: &str) -> Result<Report> {
    ensure!(folder::is_blank(&to.data)?, "{} is not empty", to.data.display());
    files::create_folder(&to.data)?;
    let _lock = folder::lock(&to.data)?;
    let destination = to.open_journal(Arc::new(RealDisk))?;
    ensure!(destination.end()? == 0, "the database already holds a journal");
    copy(source, &*destination)?;
    // The keys come last, so a copy that is cut short or damaged can never sign.
    let report = fsck::check(destination, origin, None, None).context("the copy does not verify")?;
    files::replace(&to.data.join(FORMAT_FILE), FORMAT_LINE.as_bytes())?;
    if let Some(policy) = files::read_if_there(&from.join(POLICY))? {
        files::replace(&to.data.join(POLICY), policy.as_bytes())?;
    }
    let keys = folder::create_keys_folder(&to.data)?;
    for file in from.join("keys").read_dir().into_iter().flatten() {
        let file = file?;
        if !file.file_name().to_string_lossy().starts_with("admin") {
            files::create_secret(
                &keys.join(file.file_name()),
                &fs::read(file.path()).map_err(files::at(&file.path()))?,
            )?;
        }
    }
    Ok(report)
}

/// Visits each whole record. Returns where they end, and whether the journal is closed there.
fn each_record(
    journal: &dyn Journal,
    mut position: u64,
    mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<(u64, bool)> {
    let (mut scanner, mut progress) = (Scanner::new(journal)?, Progress::new("reading the journal"));
    loop {
        match scanner.complete_record_at(position)? {
            Found::Record(Record::Closed, _) => return Ok((position, true)),
            Found::Record(_, span) => {
                visit(position, &scanner.bytes(span.clone())?)?;
                position = span.end;
                progress.update(position, scanner.end);
            }
            Found::Broken { .. } if scanner.is_followed(position)? => {
                bail!("the journal is damaged; run `log-server fsck`")
            }
            _ => return Ok((position, false)),
        }
    }
}

fn copy(source: &dyn Journal, destination: &dyn Journal) -> Result<()> {
    let kept = Kept::ALL.into_iter().map(|kind| Ok((kind, source.checkpoint(kind)?))).collect::<Result<Vec<_>>>()?;
    let (mut chunk, mut written, mut previous) = (Vec::new(), 0, None::<(u64, Vec<u8>)>);
    let mut flush = |chunk: &mut Vec<u8>| {
        let after = previous.as_ref().map(|(position, header)| (*position, &header[..]));
        ensure!(destination.append(written, after, chunk)?, "something else is writing to the destination");
        previous = Some((written, chunk[..HEADER_BYTES].to_vec()));
        written += std::mem::take(chunk).len() as u64;
        Ok(())
    };
    let mut position = 0;
    // The second pass brings the entry of any erasure that zeroed a document during the first.
    for _ in 0..2 {
        (position, _) = each_record(source, position, |_, record| {
            chunk.extend_from_slice(record);
            if destination.is_shared() || chunk.len() >= FILE_CHUNK_BYTES { flush(&mut chunk) } else { Ok(()) }
        })?;
    }
    if !chunk.is_empty() {
        flush(&mut chunk)?;
    }
    for (kind, note) in kept {
        if let Some((note, Ok(checkpoint))) =
            note.as_ref().map(|note| (note, log_client::checkpoint::Checkpoint::unverified(note)))
        {
            destination.keep_checkpoint(kind, checkpoint.size, note)?;
        }
    }
    Ok(())
}

/// Only the move that closed a journal may go on with it, or two copies could be served.
fn close(journal: &dyn Journal, move_id: &[u8]) -> Result<()> {
    let mut last = (0, Vec::new());
    let (end, is_closed) = each_record(journal, 0, |position, record| {
        last = (position, record[..HEADER_BYTES].to_vec());
        Ok(())
    })?;
    let closing = record::closed(end, move_id);
    if is_closed {
        ensure!(journal.read(end, closing.len())? == closing, "this log has been moved from another data folder");
        return Ok(());
    }
    if end < journal.end()? && !journal.is_shared() {
        crate::journal::set_tail_aside(journal, end)?;
    }
    ensure!(journal.append(end, Some((last.0, &last.1)), &closing)?, "a node is still appending; stop it first");
    Ok(())
}

/// Whether every record of `earlier` is in `later` too.
fn is_start_of(earlier: &dyn Journal, later: &dyn Journal) -> Result<bool> {
    let mut last = None;
    each_record(earlier, 0, |position, record| {
        last = Some((position, record[..HEADER_BYTES].to_vec()));
        Ok(())
    })?;
    Ok(last
        .map(|(position, header)| later.read(position, HEADER_BYTES).map(|found| found == header))
        .transpose()?
        .unwrap_or(true))
}
