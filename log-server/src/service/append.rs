//! The way of a request from admission to the sequencer and back.

use std::cell::RefCell;
use std::sync::Arc;

use log_client::api_key::{Action, ApiKeyInfo, SignedOrder};
use log_client::rules::MAX_LEAD_MILLIS;
use log_client::statement::{ADMIN, MAX_BATCH, SignatureMemo};
use log_client::status::KeyState;
use log_client::{EntryType, Refusal, Role, Statement, Submission};
use tokio::sync::oneshot;

use super::admit::Admission;
use super::pool::overloaded;
use super::{Read, Service, shutting_down};
use crate::board::Snapshot;
use crate::sequencer::{Admitted, Append, Job, Outcome};
use crate::store::Fault;

const MAX_LABEL_BYTES: usize = 128;

thread_local! {
    /// For each admission thread, and so for one log. It spans requests, since a batch may arrive one by one.
    static MEMO: RefCell<SignatureMemo> = RefCell::default();
}

impl Service {
    pub async fn append(self: &Arc<Self>, submission: Submission) -> Outcome {
        self.append_all(vec![Ok(submission)]).await?.pop().ok_or_else(shutting_down)?
    }

    /// Appends in order. Items that could not be parsed keep their places in the results.
    pub async fn append_all(
        self: &Arc<Self>,
        items: Vec<Result<Submission, Refusal>>,
    ) -> Result<Vec<Outcome>, Refusal> {
        if items.len() > MAX_BATCH {
            return Err(Refusal::too_large(format!("a batch has at most {MAX_BATCH} items")));
        }
        let (mut outcomes, mut items) = (Vec::with_capacity(items.len()), items.into_iter());
        while items.len() > 0 {
            let length = next_run(items.as_slice());
            let run: Vec<_> = items.by_ref().take(length).collect();
            let admit =
                move |admission: &mut Admission<'_>| run.into_iter().map(|item| admission.admit(item?)).collect();
            match self.submit(length, admit).await {
                Ok(run) => outcomes.extend(run),
                Err(refusal) if outcomes.is_empty() => return Err(refusal),
                Err(refusal) => outcomes.extend(vec![Err(refusal); length]),
            }
            if let Some(Err(refusal)) =
                outcomes.last().filter(|last| last.as_ref().is_err_and(Refusal::is_temporary)).cloned()
            {
                outcomes.extend(items.by_ref().map(|_| Err(refusal.clone())));
            }
        }
        Ok(outcomes)
    }

    /// Admits `count` statements on a pool thread, which hands them straight to the sequencer.
    pub(super) async fn submit(
        self: &Arc<Self>,
        count: usize,
        admit: impl FnOnce(&mut Admission<'_>) -> Vec<Result<Admitted, Fault>> + Send + 'static,
    ) -> Result<Vec<Outcome>, Refusal> {
        self.board.readiness()?;
        self.board.check_holds_key()?;
        let permit = self.queue.clone().try_acquire_many_owned(count as u32).map_err(|_| overloaded())?;
        if self.is_shared {
            // Keys, grants and API keys may have changed at another node.
            self.sync().await?;
        }
        let (service, snapshot, (reply, answer)) = (self.clone(), self.board.snapshot()?, oneshot::channel());
        self.pools.admission.spawn(move || {
            let items = MEMO.with_borrow_mut(|memo| admit(&mut Admission::new(&service, &snapshot.reader, memo)));
            let items: Vec<_> =
                items.into_iter().map(|item| item.map_err(|fault| service.board.refusal(fault))).collect();
            if items.iter().all(Result::is_err) {
                let _ = reply.send(items.into_iter().filter_map(Result::err).map(Err).collect());
            } else {
                let _ = service.jobs.send(Job::Append(Append { items, reply, _permit: permit }));
            }
        })?;
        answer.await.map_err(|_| shutting_down())
    }

    pub async fn manage_api_keys(&self, signed: SignedOrder) -> Result<Vec<ApiKeyInfo>, Refusal> {
        let (order, now) = (signed.order.clone(), (self.clock)());
        if order.at.millis().abs_diff(now.millis()) > MAX_LEAD_MILLIS.unsigned_abs() {
            return Err(Refusal::new(401, "BAD_SIGNATURE", "the order's `at` is over 5 minutes from the log's clock"));
        }
        if matches!(&order.action, Action::Create { label, .. } if label.len() > MAX_LABEL_BYTES || label.contains(char::is_control))
        {
            return Err(Refusal::malformed(format!(
                "a label has at most {MAX_LABEL_BYTES} bytes, and no control characters"
            )));
        }
        self.read(Read::CURRENT, move |log| check_order(log, &signed, now)).await?;
        let (reply, answer) = oneshot::channel();
        self.jobs.send(Job::ApiKeys(order, reply)).map_err(|_| shutting_down())?;
        answer.await.map_err(|_| shutting_down())?
    }
}

fn check_order(
    log: &Snapshot,
    SignedOrder { order, signature }: &SignedOrder,
    now: log_schemas::Timestamp,
) -> Result<(), Fault> {
    let (view, issuer) = (&log.reader.view, &order.issuer);
    let keys = view
        .keys(issuer)?
        .ok_or_else(|| Refusal::new(401, "UNKNOWN_ISSUER", format!("{issuer} is not a registered issuer")))?;
    let own = view.log()?.filter(|_| order.key_id == ADMIN);
    let issuers = keys.key(&order.key_id).filter(|key| key.state(now) == KeyState::Active).map(|key| &key.public_key);
    let mut signers =
        own.iter().flat_map(|log| log.active(Role::Admin, now)).chain(issuers).filter_map(|key| key.ed25519());
    if signers.any(|key| key.verify_strict(&order.signed_text(view.origin()), signature).is_ok()) {
        return Ok(());
    }
    Err(Refusal::new(401, "BAD_SIGNATURE", "the order is not signed by the admin or an active key of the issuer")
        .into())
}

/// How many items can be admitted against one snapshot. The rest may depend on them, so they wait for their commit.
fn next_run(items: &[Result<Submission, Refusal>]) -> usize {
    fn statement(item: &Result<Submission, Refusal>) -> Option<&Statement> {
        item.as_ref().ok().map(|submission| &submission.signed.statement)
    }
    let others_depend_on = |statement: &Statement| {
        !statement.entry_type.can_be_delegated() || statement.entry_type == EntryType::SchemaChange
    };
    let depends = |statement: &Statement| {
        matches!(statement.entry_type, EntryType::CrlPublished | EntryType::DocumentErased)
            || statement.details.supersedes.is_some()
    };
    let is_break = |pair: &[Result<Submission, Refusal>]| {
        statement(&pair[0]).is_some_and(others_depend_on) || statement(&pair[1]).is_some_and(depends)
    };
    items.windows(2).position(is_break).map_or(items.len(), |last| last + 1)
}
