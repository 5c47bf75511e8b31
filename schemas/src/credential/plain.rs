//! The rules of every Verifiable Credential, in data model 1.1 or 2.0.

use serde_json::Value;

use super::data_integrity;
use crate::family::{Profile, Signing};
use crate::members::{has_any, includes, one_or_many, time};
use crate::shape::Shape;
use crate::{Finding, Timestamp, codes};

pub(super) const CONTEXT_V1: &str = "https://www.w3.org/2018/credentials/v1";
const CONTEXT_V2: &str = "https://www.w3.org/ns/credentials/v2";
const NEAR_EXPIRY_MILLIS: i64 = 30 * 24 * 60 * 60 * 1000;

static SHAPE: Shape = Shape::private(include_str!("../../json/credential.json"));

pub(crate) static PROFILE: Profile = Profile {
    name: "Verifiable Credential",
    is_public: false,
    detect: |value| has_any(value, &["credentialSubject"]) || includes(&value["type"], "VerifiableCredential"),
    unhashed: |_| &["proof"],
    issuer,
    id_member: "id",
    lint: |document, _, _| lint(document.value()),
    validity,
    signing: Some(Signing { read: |document, _| data_integrity::read(document), sign: data_integrity::sign }),
};

pub(super) fn issuer(credential: &Value) -> Option<&str> {
    credential["issuer"].as_str().or_else(|| credential["issuer"]["id"].as_str())
}

fn start(credential: &Value) -> Option<Timestamp> {
    time(&credential["validFrom"]).or_else(|| time(&credential["issuanceDate"]))
}

fn end(credential: &Value) -> Option<Timestamp> {
    ["validUntil", "expirationDate"].into_iter().filter_map(|name| time(&credential[name])).min()
}

fn lint(credential: &Value) -> Vec<Finding> {
    let mut findings = SHAPE.check(credential);
    let context = one_or_many(&credential["@context"]).first();
    if context.is_some_and(|first| first != CONTEXT_V1 && first != CONTEXT_V2) {
        let message = format!("@context: must begin with {CONTEXT_V1} or {CONTEXT_V2}");
        findings.push(Finding::error(codes::ERR_SCHEMA_INVALID, message));
    }
    if start(credential).zip(end(credential)).is_some_and(|(start, end)| end < start) {
        findings.push(Finding::error(codes::ERR_POLICY, "the credential expires before it becomes valid"));
    }
    findings
}

pub(super) fn validity(credential: &Value, at: Timestamp) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(start) = start(credential).filter(|start| at < *start) {
        findings.push(Finding::error(codes::ERR_NOT_YET_VALID, format!("the credential is not valid until {start}")));
    }
    let proof_ends = one_or_many(&credential["proof"]).iter().filter_map(|proof| time(&proof["expires"]));
    match proof_ends.chain(end(credential)).min() {
        Some(end) if end <= at => {
            findings.push(Finding::error(codes::ERR_EXPIRED, format!("the credential expired at {end}")));
        }
        Some(end) if end < at.plus_millis(NEAR_EXPIRY_MILLIS) => {
            findings.push(Finding::warning(codes::WARN_NEAR_EXPIRY, format!("the credential expires at {end}")));
        }
        _ => {}
    }
    findings
}
