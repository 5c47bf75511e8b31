//! Comparing the keys that an issuer publishes with those that the log holds.

use serde_json::Value;

use super::{ACTIVE, PublishedKey, REVOKED, bare_id, did_url, jwk, multibase};
use crate::members::{one_or_many, owned, required};
use crate::{Finding, Invalid, PublicKey, base64, codes, json};

/// What a publication says of one key.
struct Listed {
    key_id: String,
    /// A publication may spell a key in several ways, and all must agree with the log.
    spellings: Vec<Spelling>,
    status: Option<String>,
}

enum Spelling {
    Fingerprint(String),
    Spki(String),
    Multibase(String),
    Base58(String),
    Jwk(Value),
}

impl Spelling {
    fn is_of(&self, key: &PublicKey) -> bool {
        match self {
            Self::Fingerprint(text) => {
                let digits = text.strip_prefix(key.algorithm()).and_then(|rest| rest.strip_prefix(':'));
                digits.unwrap_or(text).eq_ignore_ascii_case(&key.hash().to_string())
            }
            Self::Spki(text) => base64::encode(key.spki()) == *text || PublicKey::from_pem(text).as_ref() == Ok(key),
            Self::Multibase(text) => multibase(key).as_ref() == Some(text),
            Self::Base58(text) => key.ed25519().is_some_and(|key| bs58::encode(key.as_bytes()).into_string() == *text),
            Self::Jwk(published) => match jwk(key) {
                Some(Value::Object(members)) => members.iter().all(|(name, member)| published[name] == *member),
                _ => false,
            },
        }
    }
}

/// Compares a DID document, a `keys.json` or TXT records with the logged keys. Fails if the text is none of these.
pub fn cross_check(published_text: &str, logged: &[PublishedKey]) -> Result<Vec<Finding>, Invalid> {
    let (controller, listed) = read(published_text)?;
    let same_id = |listed: &Listed, key: &PublishedKey| match &controller {
        Some(did) => did_url(did, &listed.key_id) == did_url(did, &key.key_id),
        None => bare_id(&listed.key_id) == bare_id(&key.key_id),
    };
    let differing = listed.iter().filter_map(|listed| compare(listed, logged.iter().find(|key| same_id(listed, key))));
    let unpublished = logged.iter().filter(|key| key.status == ACTIVE && !listed.iter().any(|it| same_id(it, key)));
    let unpublished = unpublished.map(|key| {
        Finding::error(codes::KEY_NOT_PUBLISHED, format!("key {:?} is active in the log but not published", key.key_id))
    });
    Ok(differing.chain(unpublished).collect())
}

fn compare(listed: &Listed, logged: Option<&PublishedKey>) -> Option<Finding> {
    let error = |code, cause: &str| Some(Finding::error(code, format!("key {:?} {cause}", listed.key_id)));
    let Some(logged) = logged else { return error(codes::KEY_NOT_LOGGED, "is published but not in the log") };
    if listed.spellings.is_empty() {
        return error(codes::KEY_MISMATCH, "is published in no form that can be compared");
    }
    if !listed.spellings.iter().all(|spelling| spelling.is_of(&logged.key)) {
        return error(codes::KEY_MISMATCH, "differs from the logged key of that id");
    }
    match &listed.status {
        Some(status) if status != logged.status => {
            error(codes::KEY_MISMATCH, &format!("is published as {status:?} but is {} in the log", logged.status))
        }
        None if logged.status == REVOKED => error(codes::KEY_MISMATCH, "is still published but revoked in the log"),
        _ => None,
    }
}

/// The DID, if the text is a DID document, and the keys.
fn read(text: &str) -> Result<(Option<String>, Vec<Listed>), Invalid> {
    let unknown = || Invalid::new("expected a DID document, a keys.json or TXT records with keyid=");
    if !text.trim_start().starts_with('{') {
        let records: Vec<Listed> = text.lines().filter_map(read_txt_record).collect();
        return if records.is_empty() { Err(unknown()) } else { Ok((None, records)) };
    }
    let value = json::parse(text)?;
    if let Some(keys) = value["keys"].as_array() {
        return Ok((None, keys.iter().map(read_keys_item).collect::<Result<_, _>>()?));
    }
    let did = value["id"].as_str().filter(|_| value.get("verificationMethod").or(value.get("@context")).is_some());
    let did = did.ok_or_else(unknown)?;
    // A relationship may embed a key of its own in place of a reference.
    let methods = ["verificationMethod", "assertionMethod"].into_iter().flat_map(|name| one_or_many(&value[name]));
    let listed = methods.filter(|method| method.is_object()).map(read_method).collect::<Result<_, _>>()?;
    Ok((Some(did.to_owned()), listed))
}

fn read_keys_item(item: &Value) -> Result<Listed, Invalid> {
    let spellings =
        [owned(&item["fingerprint"]).map(Spelling::Fingerprint), owned(&item["public_key"]).map(Spelling::Spki)];
    let spellings = spellings.into_iter().flatten().collect();
    Ok(Listed { key_id: required(item, "key_id")?.to_owned(), spellings, status: owned(&item["status"]) })
}

fn read_method(method: &Value) -> Result<Listed, Invalid> {
    let spellings = [
        owned(&method["publicKeyMultibase"]).map(Spelling::Multibase),
        owned(&method["publicKeyBase58"]).map(Spelling::Base58),
        method.get("publicKeyJwk").cloned().map(Spelling::Jwk),
    ];
    let spellings = spellings.into_iter().flatten().collect();
    Ok(Listed { key_id: required(method, "id")?.to_owned(), spellings, status: None })
}

/// Reads a record alone, as a line of a zone file, or as `dig` prints it: perhaps in several quoted pieces.
fn read_txt_record(line: &str) -> Option<Listed> {
    let record: String =
        if line.contains('"') { line.split('"').skip(1).step_by(2).collect() } else { line.to_owned() };
    let (before, after) = record.split_once("keyid=")?;
    let fingerprint = before.split([' ', '\t', ';']).rfind(|word| !word.is_empty())?;
    let key_id = after.split([' ', ';', '\\']).next()?.to_owned();
    Some(Listed { key_id, spellings: vec![Spelling::Fingerprint(fingerprint.to_owned())], status: None })
}
