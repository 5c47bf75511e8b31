//! Every fixture and sample gives the findings that its name promises.

use crate::common::*;
use log_schemas::codes::*;
use log_schemas::{Family, samples};

const FOLDERS: [(&str, Family); 7] = [
    ("integrity-credential", Family::IntegrityCredential),
    ("credential", Family::Credential),
    ("ledger", Family::LedgerEvent),
    ("revocation-list", Family::RevocationList),
    ("audit-log", Family::AuditLog),
    ("schema", Family::Schema),
    ("claim", Family::Claim),
];

fn expected_code(name: &str) -> Option<&'static str> {
    Some(match name.strip_prefix("invalid-")?.trim_end_matches(".json") {
        "prohibited-field" => CRED_LINT_004,
        "region" | "no-scope" | "updated-after-issuance" | "next-update" | "supersedes-itself" => ERR_POLICY,
        "changed-event" => AUDIT_CHAIN_BROKEN,
        "summary" => AUDIT_SUMMARY_WRONG,
        _ => ERR_SCHEMA_INVALID,
    })
}

#[test]
fn every_fixture_gives_its_code() {
    for (folder, family) in FOLDERS {
        for file in std::fs::read_dir(fixtures().join(folder)).unwrap() {
            let name = file.unwrap().file_name().into_string().unwrap();
            let path = format!("{folder}/{name}");
            let documents = match name.rsplit_once('.') {
                Some((_, "json")) => vec![fixture(&path)],
                Some((_, "jsonl")) => events(&path),
                _ => continue,
            };
            for document in documents {
                assert_eq!(document.family(), family, "{path}");
                let findings = lint(&signed(&document));
                assert_eq!(findings.first().map(|it| it.code), expected_code(&name), "{path}: {findings:?}");
                let holds = document.validity(now()).iter().all(|finding| !finding.is_error);
                assert!(holds || !findings.is_empty(), "{path}");
            }
        }
    }
}

#[test]
fn samples_are_clean_and_distinct() {
    let all = |n: u64| {
        [
            samples::integrity_credential(n, now()),
            samples::credential("example.org", n, now()),
            samples::claim(n, now()),
            samples::ledger_event("response", n, now()),
            samples::schema("example.org", &format!("1.{n}"), now()),
        ]
    };
    for (first, second) in all(1).iter().zip(&all(u64::from(u32::MAX))) {
        assert_ne!(first.id(), second.id());
        for sample in [first, second] {
            assert_eq!(Family::detect(sample.value()), Some(sample.family()));
            assert_eq!(lint(&signed(sample)), []);
            assert_eq!(sample.validity(now()), []);
        }
    }
}
