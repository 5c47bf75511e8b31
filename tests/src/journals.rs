//! Running one test on both journals, and reaching into either.

use std::sync::Arc;

use crate::postgres::Postgres;
use crate::{TestLog, copy_folder};

/// Makes two tests of each `async fn(TestLog)`: one on the file journal, and one on PostgreSQL.
#[macro_export]
macro_rules! on_both_journals {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[tokio::test(flavor = "multi_thread")]
            async fn file() {
                super::$test($crate::TestLog::new()).await;
            }

            #[tokio::test(flavor = "multi_thread")]
            #[ignore = "needs PostgreSQL"]
            async fn postgres() {
                super::$test($crate::TestLog::on_postgres()).await;
            }
        }
    )*};
}

impl TestLog {
    /// A log that has not been started, on a database of its own.
    pub fn on_postgres() -> Self {
        let database = Arc::new(Postgres::start());
        Self { journal: Some(database.url()), database: Some(database), ..Self::new() }
    }

    /// A further node on the same database, not started, with a copy of the keys.
    pub fn node(&self) -> Self {
        let node = Self { journal: self.journal.clone(), database: self.database.clone(), ..Self::new() };
        node.write("data/log.policy", std::fs::read(self.path("data/log.policy")).unwrap());
        copy_folder(&self.path("data/keys"), &node.path("data/keys"));
        node
    }

    pub fn journal_bytes(&self) -> Vec<u8> {
        const ALL: &str = "SELECT encode(string_agg(record, '' ORDER BY position), 'hex') FROM tallylog_journal";
        match &self.database {
            Some(database) => hex::decode(database.sql(ALL)).unwrap(),
            None => std::fs::read(self.path("data/journal/records")).unwrap(),
        }
    }

    /// Where this text first stands in the journal.
    pub fn find_in_journal(&self, text: &str) -> Option<usize> {
        self.journal_bytes().windows(text.len()).position(|bytes| bytes == text.as_bytes())
    }

    /// Flips the lowest bit of one byte. Doing so again mends it.
    pub fn flip_journal_bit(&self, position: usize) {
        use std::os::unix::fs::FileExt;
        let byte = self.journal_bytes()[position] ^ 1;
        match &self.database {
            Some(database) => drop(database.sql(&format!(
                "UPDATE tallylog_journal SET record = set_byte(record, ({position} - position)::int, {byte})
                 WHERE position = (SELECT max(position) FROM tallylog_journal WHERE position <= {position})"
            ))),
            None => self.records().write_all_at(&[byte], position as u64).unwrap(),
        }
    }

    /// Takes the journal back to an earlier length, without its kept checkpoints, as an old copy would be.
    pub fn roll_journal_back(&self, length: usize) {
        match &self.database {
            Some(database) => drop(database.sql(&format!(
                "DELETE FROM tallylog_journal WHERE position >= {length}; DELETE FROM tallylog_checkpoints"
            ))),
            None => {
                self.records().set_len(length as u64).unwrap();
                self.remove("data/journal/checkpoint");
                self.remove("data/journal/witnessed");
            }
        }
    }

    /// Removes a file or folder if it is there.
    pub fn remove(&self, name: &str) {
        let _ = std::fs::remove_dir_all(self.path(name)).or_else(|_| std::fs::remove_file(self.path(name)));
    }

    /// Asserts that the server refuses to start, with this in its message.
    pub async fn refuses_to_start(&mut self, message: &str) {
        let said = self.try_resume().await.expect_err("the server must refuse to start");
        assert!(said.contains(message), "{message:?} is not in {said:?}");
    }

    fn records(&self) -> std::fs::File {
        std::fs::File::options().write(true).open(self.path("data/journal/records")).unwrap()
    }
}
