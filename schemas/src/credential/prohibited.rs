//! Field names that an Integrity Credential must not have, at any depth.
//!
//! A name is split into words, and every run of words is looked up. So `ratingScore` is caught, and `history` is not.

use serde_json::Value;

use crate::shape::MAX_FINDINGS;
use crate::{Finding, codes};

const LONGEST_NAME: usize = "vulnerabilityindex".len();

#[rustfmt::skip]
fn is_listed(run: &[u8]) -> bool {
    matches!(
        run,
        b"childname" | b"childdob" | b"childdate" | b"birthdate" | b"caseid" | b"staffnames"
            | b"address" | b"streetaddress" | b"exactaddress" | b"lat" | b"lng" | b"latlng" | b"geo"
            | b"rating" | b"rank" | b"score" | b"performance" | b"ratingscore" | b"rankposition"
            | b"bank" | b"bankaccount" | b"donation" | b"donationtotals" | b"financialbalance"
            | b"riskscore" | b"vulnerability" | b"vulnerabilityindex"
            | b"numberofchildren" | b"occupancy" | b"occupancyrate"
            | b"testimonial" | b"anecdote" | b"story"
    )
}

/// Whether a word begins or ends before this byte: at a separator, in `camelCase`, or in `GPSAddress`.
fn is_boundary(name: &[u8], index: usize) -> bool {
    let (Some(before), Some(here)) = (name[..index].last(), name.get(index)) else { return true };
    let begins_capitalised_word =
        || before.is_ascii_lowercase() || name.get(index + 1).is_some_and(u8::is_ascii_lowercase);
    !before.is_ascii_alphabetic()
        || !here.is_ascii_alphabetic()
        || here.is_ascii_uppercase() && begins_capitalised_word()
}

fn is_prohibited(name: &[u8]) -> bool {
    (0..name.len()).filter(|start| name[*start].is_ascii_alphabetic() && is_boundary(name, *start)).any(|start| {
        let mut run = [0; LONGEST_NAME];
        let letters = (start..name.len()).filter(|index| name[*index].is_ascii_alphabetic());
        letters.take(LONGEST_NAME).enumerate().any(|(last, index)| {
            run[last] = name[index].to_ascii_lowercase();
            is_boundary(name, index + 1) && is_listed(&run[..=last])
        })
    })
}

pub(super) fn check(credential: &Value) -> Vec<Finding> {
    let mut findings = Vec::new();
    visit(credential, &mut Vec::new(), &mut findings);
    findings
}

fn visit<'a>(value: &'a Value, path: &mut Vec<&'a str>, findings: &mut Vec<Finding>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| visit(item, path, findings)),
        Value::Object(members) => {
            for (name, member) in members {
                if findings.len() < MAX_FINDINGS && is_prohibited(name.as_bytes()) {
                    findings.push(finding(name, path));
                }
                path.push(name);
                visit(member, path, findings);
                path.pop();
            }
        }
        _ => {}
    }
}

fn finding(name: &str, path: &[&str]) -> Finding {
    let place = if path.is_empty() { "credential".to_owned() } else { path.join(".") };
    let (code, name, place) = (codes::CRED_LINT_004, name.escape_debug(), place.escape_debug());
    let advice = "Remove to comply with privacy & non-ranking policy.";
    Finding::error(code, format!("[{code}] Prohibited field '{name}' detected in {place}. {advice}"))
}
