//! The journal in PostgreSQL, one row for each record.
//!
//! The primary key refuses a second record at one position. That alone keeps two writers from forking the log.

mod pool;

use std::io;
use std::path::Path;

use bytes::Bytes;
use tokio_postgres::error::SqlState;

use self::pool::{Failure, Lane, Pool};
use super::{Journal, Kept};

/// With standbys, `local` does not wait for them, so a failover could lose a commit.
macro_rules! is_durable {
    () => {
        "current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off'
         AND (current_setting('synchronous_commit') <> 'local' OR current_setting('synchronous_standby_names') = '')"
    };
}

const CREATE: &str = "
    SELECT pg_advisory_xact_lock(hashtext('tallylog tables'));
    CREATE TABLE IF NOT EXISTS tallylog_journal (position bigint PRIMARY KEY, record bytea NOT NULL);
    ALTER TABLE tallylog_journal ALTER record SET STORAGE EXTERNAL;
    CREATE TABLE IF NOT EXISTS tallylog_checkpoints (kind text PRIMARY KEY, size bigint NOT NULL, note text NOT NULL)";
const HAS_TABLES: &str = "SELECT 1 WHERE to_regclass('tallylog_checkpoints') IS NOT NULL";
const END: &str = "SELECT position + length(record) FROM tallylog_journal ORDER BY position DESC LIMIT 1";
const READ: &str = "
    SELECT substring(record FROM ($1 - position + 1)::int FOR $2::int) FROM tallylog_journal
    WHERE position >= (SELECT max(position) FROM tallylog_journal WHERE position <= $1) AND position < $1 + $2::int
    ORDER BY position";
/// The record before must be there, and be ours, or a database that came back shorter would take this one.
const APPEND: &str = concat!("
    INSERT INTO tallylog_journal SELECT $1::bigint, $2::bytea FROM pg_advisory_xact_lock('tallylog_journal'::regclass::oid::bigint)
    WHERE $1 = 0 OR EXISTS (SELECT FROM tallylog_journal WHERE position = $3 AND substring(record FOR 16) = $4)
    ON CONFLICT DO NOTHING
    RETURNING ", is_durable!());
const TAKE_TURN: &str = "SELECT pg_advisory_lock('tallylog_journal'::regclass::oid::bigint)";
const END_TURN: &str = "SELECT pg_advisory_unlock_all()";
const EVICT: &str = "
    SELECT pg_terminate_backend(pid) FROM pg_locks
    WHERE locktype = 'advisory' AND granted AND objid = 'tallylog_journal'::regclass::oid AND pid <> pg_backend_pid()
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())";
/// A commit that writes to the WAL returns only when everything before it is flushed and replicated.
const BARRIER: &str = concat!("SELECT ", is_durable!(), ", pg_logical_emit_message(true, 'tallylog', '')::text");
const ERASE: &str = "
    UPDATE tallylog_journal SET record = overlay(record PLACING $2::bytea FROM ($1 - position + 1)::int)
    WHERE position = (SELECT max(position) FROM tallylog_journal WHERE position <= $1)";
const CHECKPOINT: &str = "SELECT note FROM tallylog_checkpoints WHERE kind = $1";
const KEEP_CHECKPOINT: &str = "
    INSERT INTO tallylog_checkpoints VALUES ($1, $2, $3)
    ON CONFLICT (kind) DO UPDATE SET size = $2, note = $3 WHERE tallylog_checkpoints.size <= $2";
const NOT_DURABLE: &str =
    "the database has fsync or synchronous_commit off, or skips its standbys, so a commit could be lost; turn both on";

pub struct PostgresJournal {
    pool: Pool,
    has_turn: std::sync::atomic::AtomicBool,
}

impl PostgresJournal {
    /// Connects, and creates the tables if they are missing. `ca` is trusted for TLS in place of the system's roots.
    pub fn open(url: &str, ca: Option<&Path>) -> io::Result<Self> {
        let journal = Self { pool: Pool::new(url, ca)?, has_turn: false.into() };
        journal.probe()?;
        if journal.pool.query(Lane::Writer, HAS_TABLES, &[])?.is_empty() {
            journal.pool.script(CREATE)?;
        }
        Ok(journal)
    }

    /// Empties a journal that the log has moved out of, or is about to move into.
    pub fn clear(&self) -> io::Result<()> {
        Ok(self.pool.script("TRUNCATE tallylog_journal, tallylog_checkpoints")?)
    }

    /// A writer that holds the lock for long is paused or cut off, and its session is ended.
    fn evicting<T>(&self, statement: impl Fn() -> Result<T, Failure>) -> io::Result<T> {
        match statement() {
            Err(Failure::Database(cause)) if cause.code() == Some(&SqlState::LOCK_NOT_AVAILABLE) => {
                tracing::warn!("another node has stalled while writing, so its session is ended");
                self.pool.query(Lane::Writer, EVICT, &[])?;
                Ok(statement()?)
            }
            outcome => Ok(outcome?),
        }
    }
}

fn check_durable(rows: &[tokio_postgres::Row]) -> io::Result<()> {
    if rows.iter().all(|row| row.try_get(0).unwrap_or(false)) { Ok(()) } else { Err(io::Error::other(NOT_DURABLE)) }
}

impl Journal for PostgresJournal {
    fn is_shared(&self) -> bool {
        true
    }

    fn end(&self) -> io::Result<u64> {
        let end = self.pool.query(Lane::Writer, END, &[])?.first().map(|row| row.try_get::<_, i64>(0));
        Ok(end.transpose().map_err(Failure::from)?.unwrap_or(0).unsigned_abs())
    }

    fn read(&self, position: u64, length: usize) -> io::Result<Bytes> {
        let mut bytes = Vec::with_capacity(length);
        for row in self.pool.query(Lane::Reader, READ, &[&(position as i64), &(length as i32)])? {
            bytes.extend_from_slice(row.try_get(0).map_err(Failure::from)?);
        }
        Ok(bytes.into())
    }

    fn append(&self, position: u64, previous: Option<(u64, &[u8])>, record: &[u8]) -> io::Result<bool> {
        let (previous_position, header) = previous.unwrap_or_default();
        let (position, previous_position) = (position as i64, previous_position as i64);
        let rows =
            self.evicting(|| self.pool.query(Lane::Writer, APPEND, &[&position, &record, &previous_position, &header]));
        self.end_turn();
        let rows = rows?;
        check_durable(&rows).map(|()| !rows.is_empty())
    }

    /// A row can be seen before it is replicated, if its writer's session ended while it waited for that.
    fn secure(&self, _: u64, _: &[u8]) -> io::Result<()> {
        self.probe()
    }

    fn cut(&self, position: u64) -> io::Result<String> {
        Err(io::Error::other(format!("the record at position {position} is damaged")))
    }

    fn probe(&self) -> io::Result<()> {
        check_durable(&self.pool.query(Lane::Writer, BARRIER, &[])?)
    }

    fn erase(&self, position: u64, length: usize) -> io::Result<()> {
        Ok(self.pool.query(Lane::Writer, ERASE, &[&(position as i64), &vec![0u8; length]]).map(drop)?)
    }

    fn checkpoint(&self, kind: Kept) -> io::Result<Option<String>> {
        let note = self.pool.query(Lane::Reader, CHECKPOINT, &[&kind.name()])?.first().map(|row| row.try_get(0));
        Ok(note.transpose().map_err(Failure::from)?)
    }

    fn keep_checkpoint(&self, kind: Kept, size: u64, note: &str) -> io::Result<()> {
        Ok(self.pool.query(Lane::Reader, KEEP_CHECKPOINT, &[&kind.name(), &(size as i64), &note]).map(drop)?)
    }

    fn take_turn(&self) -> io::Result<()> {
        self.has_turn.store(true, std::sync::atomic::Ordering::Relaxed);
        self.evicting(|| self.pool.query(Lane::Writer, TAKE_TURN, &[])).map(drop)
    }

    /// If this fails the connection is dropped, which frees the lock as well.
    fn end_turn(&self) {
        if self.has_turn.swap(false, std::sync::atomic::Ordering::Relaxed) {
            let _ = self.pool.query(Lane::Writer, END_TURN, &[]);
        }
    }
}
