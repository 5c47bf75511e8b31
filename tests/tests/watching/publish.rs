//! `log-server publish` to a folder, read through a plain web server.

use tallylog_tests::{Output, Process, Proxy, TestLog};

use crate::support::{Monitor, Site, Witnesses, append, erase, fork, grow, log_of, rotate_log_key};

#[track_caller]
fn publish(log: &TestLog, code: i32, options: &str) -> Output {
    let output = log.run_server(&format!("publish --to site {options}"));
    assert_eq!(output.code, code, "{output:?}");
    output
}

fn published(log: &TestLog, path: &str) -> Option<String> {
    std::fs::read(log.path(&format!("site/{path}"))).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

#[tokio::test(flavor = "multi_thread")]
async fn each_run_adds_what_is_new_and_removes_what_is_erased() {
    let ((log, issuer), large) = (log_of(4).await, "x".repeat(100_000));
    append(&log, issuer.artifacts([large.clone()]).remove(0)).await;
    publish(&log, 0, "").says("published 5 entries, 5 of them new");
    let site = Site::of(&log.path("site")).await;
    let cli = log.cli().with("URL", &site.url);
    assert_eq!(cli.json(0, "audit")["documents"], 3);
    assert_eq!(published(&log, "tile/document/004"), Some(large.clone()));
    publish(&log, 0, "").says("0 of them new");

    grow(&log, &issuer, "second", 251).await;
    log.cli().expect(0, "sth --state ahead");
    cli.expect(3, "audit --state ahead").says("shows 5 entries where 256 were seen before");
    publish(&log, 0, "").says("published 256 entries, 251 of them new");
    assert!(!log.path("site/tile/0/000.p").exists() && !log.path("site/tile/entries/000.p").exists());
    cli.expect(0, "audit");
    let written = || log.path("site/tile/entries/000").metadata().unwrap().modified().unwrap();
    let first_written = written();

    erase(&log, "first 0").await;
    erase(&log, &large).await;
    rotate_log_key(&log).await;
    grow(&log, &issuer, "third", 1).await;
    publish(&log, 0, "").says("published 260 entries, 4 of them new");
    let documents = published(&log, "tile/documents/000").unwrap();
    assert!(documents.contains("first 1") && !documents.contains("first 0"));
    assert_eq!((published(&log, "tile/document/004"), written()), (None, first_written));
    assert_eq!(cli.json(0, "audit")["entries"], 4);
    assert_eq!(cli.json(0, "audit --state afresh")["entries"], 260);
    publish(&log, 0, "").says("0 of them new");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_run_that_fails_leaves_the_old_checkpoint() {
    let (log, issuer) = log_of(3).await;
    publish(&log, 0, "");
    let (before, site) = (published(&log, "checkpoint"), Site::of(&log.path("site")).await);
    grow(&log, &issuer, "second", 260).await;
    for target in ["/tile/entries/001", "/tile/documents/001", "/v1/rotations"] {
        let broken = Proxy::start(&log.url, move |path, reply| {
            if path.starts_with(target) {
                reply.status = 404;
            }
        })
        .await;
        publish(&log, 3, &format!("--url {}", broken.url));
        assert_eq!(published(&log, "checkpoint"), before);
        assert_eq!(log.cli().with("URL", &site.url).json(0, "audit --state afresh")["treeSize"], 3);
    }
    publish(&log, 0, "");
    assert_eq!(log.cli().with("URL", &site.url).json(0, "audit")["treeSize"], 263);
}

#[tokio::test]
async fn another_log_or_branch_is_not_written_over() {
    let (mut log, issuer) = log_of(3).await;
    let (branch, stranger) = (fork(&mut log).await, TestLog::start().await);
    grow(&log, &issuer, "one", 1).await;
    publish(&log, 0, "");
    let before = published(&log, "checkpoint");
    publish(&log, 1, &format!("--url {}", branch.url)).says("has 4 entries already");
    grow(&branch, &issuer, "other", 2).await;
    let refusal = publish(&log, 4, &format!("--url {} --every 1", branch.url));
    let file = refusal.stderr.split([' ', ';']).find(|word| word.ends_with(".json")).unwrap();
    log.cli().expect(4, &format!("evidence {file}")).says("two histories");
    publish(&log, 3, &format!("--policy {}", stranger.path("data/log.policy").display())).says("another log");
    assert_eq!(published(&log, "checkpoint"), before);
    log.run_server("publish --to ftp://127.0.0.1/site").says("--to takes a folder");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_monitor_and_a_quorum_client_follow_a_site_that_is_kept_up() {
    let (mut log, issuer) = log_of(3).await;
    let _witnesses = Witnesses::of(&mut log).await;
    let _publisher = Process::spawn(&mut log.server_command("publish --to site --every 1"), &log.path("publish.out"));
    let site = Site::of(&log.path("site")).await;
    let cli = log.cli().with("URL", &site.url);
    let monitor = Monitor::start(cli.clone(), "").await;
    monitor.reaches("audited_size", 3).await;
    rotate_log_key(&log).await;
    grow(&log, &issuer, "second", 2).await;
    monitor.reaches("audited_size", 6).await;
    cli.expect(0, "entry 5 --transport tiles").says("ARTIFACT_LOGGED");
    assert!(monitor.evidence().await.is_empty());
}
