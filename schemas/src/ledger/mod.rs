//! Events of a Formspec respondent ledger. They hold personal data, so no message here quotes one.

mod attachments;
mod compare;
mod secret;

use serde_json::Value;

pub use attachments::Attachments;
pub use compare::{LoggedEvent, compare};
pub use secret::LedgerSecret;

use crate::family::Profile;
use crate::members::{has_any, required};
use crate::shape::Shape;
use crate::{Document, Family, Hash, Invalid};

static SHAPE: Shape = Shape::private(include_str!("../../json/ledger-event.json"));

pub(crate) static PROFILE: Profile = Profile {
    name: "respondent ledger event",
    is_public: false,
    detect: |value| {
        let is_whole_ledger = has_any(value, &["events"]) && !has_any(value, &["eventId"]);
        let marks = ["eventId", "eventType", "responseId", "definitionUrl", "occurredAt"];
        marks.into_iter().filter(|name| value.get(name).is_some()).count() >= 2 && !is_whole_ledger
    },
    unhashed: |_| &[],
    issuer: |_| None,
    id_member: "eventId",
    lint: |document, _, _| SHAPE.check(document.value()),
    validity: |_, _| Vec::new(),
    signing: None,
};

/// The members of an event that place it in its ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event<'a> {
    /// The response that the ledger is about.
    pub response_id: &'a str,
    /// The event's id, unique in the ledger.
    pub event_id: &'a str,
    /// The event's number.
    pub sequence: u64,
    /// The hash of the `eventHash` string.
    pub link: Option<Hash>,
    /// The hash of the `priorEventHash` string.
    pub prior_link: Option<Hash>,
    /// Whether `priorEventHash` is `null`, which only a ledger's first logged event may say.
    pub claims_first: bool,
}

/// Reads an event's place in its ledger.
pub fn event(document: &Document) -> Result<Event<'_>, Invalid> {
    let value = document.value();
    let link = |name: &str| value[name].as_str().map(|text| Hash::of(text.as_bytes()));
    let sequence = value["sequence"].as_u64().filter(|sequence| *sequence > 0);
    Ok(Event {
        response_id: required(value, "responseId")?,
        event_id: required(value, "eventId")?,
        sequence: sequence.ok_or_else(|| Invalid::new("sequence: expected a whole number from 1"))?,
        link: link("eventHash"),
        prior_link: link("priorEventHash"),
        claims_first: value.get("priorEventHash").is_some_and(Value::is_null),
    })
}

/// The events of a ledger document, or `None` if the value is anything else.
pub fn events_of(value: &Value) -> Option<&[Value]> {
    let events = value["events"].as_array().filter(|_| Family::detect(value).is_none())?;
    let is_ledger = has_any(value, &["responseId", "ledgerId"]) || events.iter().any(PROFILE.detect);
    is_ledger.then_some(events)
}
