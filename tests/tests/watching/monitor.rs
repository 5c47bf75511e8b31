//! What a monitor reports.

use std::sync::Arc;

use axum::http::StatusCode;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tallylog_tests::{Proxy, eventually, free_port};

use crate::support::{ISSUER, Monitor, Site, append, grow, key, log_of};

#[tokio::test]
async fn a_watched_issuer_is_reported_as_lines_to_a_webhook_and_in_metrics() {
    let posts = Arc::new(Mutex::new(Vec::<Value>::new()));
    let received = posts.clone();
    let hook = async move |axum::Json(event): axum::Json<Value>| {
        let mut received = received.lock();
        received.push(event);
        if received.len() == 1 { StatusCode::BAD_GATEWAY } else { StatusCode::OK }
    };
    let (hook, (log, issuer)) = (Site::serve(axum::Router::new().fallback(hook)).await, log_of(3).await);
    let mut monitor = Monitor::start(log.cli(), &format!("--watch {ISSUER} --webhook {}", hook.url)).await;
    grow(&log, &log.issuer("other.example", "one").await, "unwatched", 1).await;
    let admin = log.admin();
    append(&log, issuer.signer.sign(issuer.signer.rotate_key("two", key(5).verifying_key().into(), None))).await;
    append(&log, admin.sign(admin.recover_issuer(ISSUER, "three", key(6).verifying_key().into()))).await;

    eventually("the webhook", async || (posts.lock().len() == 5).then_some(())).await;
    let summary = |events: &[Value]| -> Value { events.iter().map(|it| json!([it["event"], it["seq"]])).collect() };
    assert_eq!(summary(&posts.lock()), json!([["key", 1], ["key", 1], ["entry", 2], ["key", 5], ["key", 6]]));
    assert_eq!(monitor.events("key")[2], posts.lock()[4]);
    assert_eq!(monitor.events("key")[2]["entry"]["type"], "ISSUER_RECOVERED");
    assert_eq!((monitor.metric("watched_entries_total").await, monitor.metric("watched_keys_total").await), (4, 3));

    monitor.reaches("audited_size", 7).await;
    assert_eq!(monitor.process.take().unwrap().terminate().await, 0);
    grow(&log, &issuer_after_recovery(&issuer), "meanwhile", 1).await;
    monitor.resume().await;
    monitor.reaches("audited_size", 8).await;
    assert_eq!(summary(&monitor.events("entry")), json!([["entry", 2], ["entry", 7]]));
}

fn issuer_after_recovery(issuer: &tallylog_tests::Issuer) -> tallylog_tests::Issuer {
    let signer = log_client::Signer::new(tallylog_tests::ORIGIN, ISSUER, "three", key(6));
    tallylog_tests::Issuer { signer, ..issuer.clone() }
}

#[tokio::test]
async fn a_frozen_checkpoint_raises_the_stale_alarm_until_it_moves() {
    let (log, _) = log_of(2).await;
    let frozen = Arc::new(Mutex::new(Some(crate::support::text(format!("{}/checkpoint", log.url)).await)));
    let cached = frozen.clone();
    let cache = Proxy::start(&log.url, move |path, reply| {
        if let Some(note) = cached.lock().clone().filter(|_| path == "/checkpoint") {
            reply.body = note.into();
        }
    })
    .await;
    let monitor = Monitor::start(log.cli().with("URL", &cache.url), "--stale-after 3s").await;
    monitor.reports("alarm", "stale").await;
    assert_eq!((monitor.metric("alarms").await, monitor.metric("evidence").await), (1, 0));
    *frozen.lock() = None;
    monitor.reports("cleared", "stale").await;
}

#[tokio::test]
async fn a_dead_log_or_peer_is_an_alarm() {
    let ((mut log, _), peer) = (log_of(2).await, format!("http://127.0.0.1:{}", free_port()));
    let monitor = Monitor::start(log.cli(), &format!("--peer {peer}")).await;
    monitor.reports("alarm", &format!("peer {peer}")).await;
    log.kill();
    monitor.reports("alarm", "log").await;
    log.resume().await;
    monitor.reports("cleared", "log").await;
    assert!(monitor.evidence().await.is_empty());
}

#[tokio::test]
async fn wrong_options_are_refused_at_the_start() {
    let (log, _) = log_of(2).await;
    let cli = log.cli().with("LISTEN", &log.url[7..]);
    for command in ["gossip", "monitor --peer", "monitor --webhook"] {
        cli.expect(2, &format!("{command} 127.0.0.1:1")).says("begins with http://");
    }
    cli.expect(2, "monitor --tree-only --watch example.org").says("--watch needs");
    cli.expect(2, "monitor --witness-name a.example").says("--witness-key");
    cli.expect(2, "monitor").says("cannot listen");
}
