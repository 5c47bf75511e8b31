//! What the log demands of its database, and moving in and out of it.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::time::Duration;

use tallylog_tests::postgres::PASSWORD;
use tallylog_tests::{TestLog, eventually, write_certificates};

use crate::start;

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_does_not_sync_is_refused_at_start_and_later() {
    let (mut nodes, issuer) = start(1).await;
    let (log, mut receipts) = (&mut nodes[0], Vec::new());
    let database = log.database.clone().unwrap();
    let set = async |setting: &str, value: &str| {
        database.configure(&format!("{setting} = {value}"));
        database.control("reload");
        eventually(setting, async || (database.sql(&format!("SHOW {setting}")) == value).then_some(())).await;
    };
    for setting in ["fsync", "synchronous_commit"] {
        set(setting, "off").await;
        let (hasty, item) =
            (log.builder().patience(Duration::ZERO).build().unwrap(), issuer.artifacts([setting.into()]));
        assert!(hasty.append_all(&item).await.unwrap_err().to_string().contains("turn both on"));
        log.refuses_to_start("fsync or synchronous_commit off").await;
        set(setting, "on").await;
        log.resume().await;
        receipts.extend(issuer.append(&log.client(), setting, 1).await);
    }
    log.check_all(&receipts).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn signing_stops_when_the_database_comes_back_shorter() {
    let (nodes, issuer) = start(2).await;
    let earlier = nodes[0].journal_bytes().len();
    issuer.append(&nodes[0].client(), "lost", 1).await;
    assert_eq!(nodes[1].size().await, 3);
    nodes[1].server.as_ref().unwrap().signal("STOP");
    nodes[0].roll_journal_back(earlier);
    let has_stopped = async |node: &TestLog, message: &str| {
        let hasty = node.builder().patience(Duration::ZERO).build().unwrap();
        assert_eq!(hasty.append_all(&issuer.artifacts(["next".into()])).await.unwrap_err().exit_code(), 3);
        eventually(message, async || node.output().contains(message).then_some(())).await;
        assert_eq!([node.get("/readyz").await.0.into(), node.size().await], [503, 3]);
    };
    has_stopped(&nodes[0], "signing has stopped: refusing to sign: the journal is shorter").await;
    // A new node cannot know, and writes another record of the same length. The paused one must not build on it.
    nodes[0].roll_journal_back(earlier);
    let mut new = nodes[0].node();
    new.resume().await;
    issuer.append(&new.client(), "fork", 1).await;
    nodes[1].server.as_ref().unwrap().signal("CONT");
    has_stopped(&nodes[1], "signing has stopped").await;
    assert_eq!(new.size().await, 3);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn tls_works_and_the_password_is_never_printed() {
    let mut log = TestLog::on_postgres();
    let database = log.database.clone().unwrap();
    let (data, url) = (database.folder.path().join("data"), database.url());
    [&data, log.folder.path()].into_iter().for_each(write_certificates);
    std::os::unix::fs::chown(data.join("server.key"), Some(data.metadata().unwrap().uid()), None).unwrap();
    std::fs::set_permissions(data.join("server.key"), PermissionsExt::from_mode(0o600)).unwrap();
    std::fs::write(data.join("pg_hba.conf"), "hostssl all all all scram-sha-256\n").unwrap();
    database.configure("ssl = on");
    database.control("restart");
    log.options = vec!["--log-level=debug".into()];
    log.refuses_to_start("no encryption").await;
    log.options.push("--journal-ca=ca.pem".into());
    log.refuses_to_start("certificate").await;
    std::fs::copy(data.join("ca.pem"), log.path("ca.pem")).unwrap();
    for (wrong, message) in
        [(url.replace(PASSWORD, &PASSWORD.repeat(2)), "authentication"), (format!("{url}?x=1"), "malformed")]
    {
        log.journal = Some(wrong);
        log.refuses_to_start(message).await;
    }
    log.journal = Some(url);
    log.resume().await;
    log.issuer("example.org", "one").await;
    assert!(!(log.output() + &log.run_server("serve --help").stdout).contains(PASSWORD));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_log_moves_to_the_database_and_back_with_the_same_root() {
    let mut log = TestLog::on_postgres();
    let url = log.journal.take().unwrap();
    log.resume().await;
    let (issuer, mut receipts) = (log.issuer("example.org", "one").await, Vec::new());
    for (round, to) in ["postgres", "file", "postgres"].into_iter().enumerate() {
        receipts.extend(issuer.append(&log.client(), &round.to_string(), 300).await);
        let (root, line) = (log.client().checkpoint().await.unwrap().root(), format!("move --journal {url} --to {to}"));
        assert_eq!(log.run_server(&line).says("another log-server").code, 1);
        log.stop().await;
        assert_eq!(log.run_server(&line).says(&root.to_string()).code, 0);
        log.refuses_to_start(if to == "file" { "leave out --journal" } else { "give --journal" }).await;
        assert_eq!(log.run_server(&line).code, 1, "the old journal is gone");
        log.journal = (to == "postgres").then(|| url.clone());
        log.resume().await;
        assert_eq!(log.client().checkpoint().await.unwrap().root(), root);
    }
    log.check_all(&receipts).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_move_that_was_cut_short_goes_on_only_from_its_own_folder() {
    let (mut nodes, issuer) = start(2).await;
    let receipts = issuer.append(&nodes[0].client(), "first", 3).await;
    nodes[0].stop().await;
    nodes[1].stop().await;
    let keyless = nodes[0].node();
    keyless.remove("data/keys");
    assert_eq!(keyless.run_server("move --to file").says("has no log key").code, 1);
    // A file in the new journal's place fails the move after it has closed the database.
    nodes[0].write("data/journal", "in the way");
    assert_eq!(nodes[0].run_server("move --to file").code, 1);
    nodes[1].refuses_to_start("has been moved").await;
    assert_eq!(nodes[1].run_server("move --to file").says("from another data folder").code, 1);
    nodes[0].remove("data/journal");
    assert_eq!(nodes[0].run_server("move --to file").code, 0);
    nodes[0].journal = None;
    nodes[0].resume().await;
    nodes[0].check_all(&receipts).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_skips_its_standbys_is_refused() {
    let mut log = TestLog::on_postgres();
    let database = log.database.clone().unwrap();
    database.configure("synchronous_commit = local\nsynchronous_standby_names = other");
    database.control("restart");
    log.refuses_to_start("skips its standbys").await;
}
