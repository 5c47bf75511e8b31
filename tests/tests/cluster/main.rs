//! Several nodes on one PostgreSQL.

mod database;
mod nodes;

use tallylog_tests::{Issuer, TestLog};

async fn start(count: usize) -> (Vec<TestLog>, Issuer) {
    tallylog_tests::start_cluster(TestLog::on_postgres(), count).await
}
