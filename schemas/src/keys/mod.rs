//! An issuer's keys as it publishes them outside the log: a DID document, `keys.json` and DNS.

mod cross_check;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use spki::SubjectPublicKeyInfoRef;
use spki::der::Decode;
use spki::der::asn1::UintRef;

pub use cross_check::cross_check;

use crate::{PublicKey, Timestamp};

/// The DNS label, under the issuer's domain, of the TXT records.
pub const TXT_LABEL: &str = "_cocivium._auth";

const ED25519_MULTICODEC: [u8; 2] = [0xed, 0x01];
const ACTIVE: &str = "active";
const REVOKED: &str = "revoked";

/// A key, its id and its standing.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PublishedKey {
    /// The id under which the log holds it.
    pub key_id: String,
    /// The key.
    pub key: PublicKey,
    /// `active`, `retired` or `revoked`.
    pub status: &'static str,
}

impl PublishedKey {
    /// A key with this id and status.
    pub fn new(key_id: &str, key: PublicKey, status: &'static str) -> Self {
        Self { key_id: key_id.to_owned(), key, status }
    }

    /// The algorithm, a colon and the hash of the SPKI DER form.
    pub fn fingerprint(&self) -> String {
        format!("{}:{}", self.key.algorithm(), self.key.hash())
    }
}

/// The `keys.json` of an issuer.
pub fn keys_json(owner: &str, updated: Timestamp, keys: &[PublishedKey]) -> Value {
    let item = |key: &PublishedKey| {
        json!({
            "key_id": key.key_id,
            "alg": key.key.algorithm(),
            "fingerprint": key.fingerprint(),
            "public_key": key.key,
            "owner": owner,
            "status": key.status,
        })
    };
    json!({"version": "1.0", "updated": updated, "keys": keys.iter().map(item).collect::<Vec<_>>()})
}

/// The text of a key's TXT record.
pub fn txt_record(key: &PublishedKey, updated: Timestamp) -> String {
    format!("{} keyid={}; updated={updated}", key.fingerprint(), bare_id(&key.key_id))
}

/// The issuer's DID document. Revoked keys are left out; retired ones are listed but may not assert.
pub fn did_document(issuer: &str, keys: &[PublishedKey]) -> Value {
    let methods = keys.iter().filter(|key| key.status != REVOKED).map(|key| {
        let id = did_url(issuer, &key.key_id);
        match key.key.ed25519() {
            Some(ed25519) => json!({
                "id": id,
                "type": "Ed25519VerificationKey2020",
                "controller": issuer,
                "publicKeyMultibase": multibase(&key.key),
                "publicKeyBase58": bs58::encode(ed25519.as_bytes()).into_string(),
            }),
            None => json!({"id": id, "type": "JsonWebKey2020", "controller": issuer, "publicKeyJwk": jwk(&key.key)}),
        }
    });
    let asserting = keys.iter().filter(|key| key.status == ACTIVE).map(|key| did_url(issuer, &key.key_id));
    json!({
        "@context": [
            "https://www.w3.org/ns/did/v1",
            "https://w3id.org/security/suites/ed25519-2020/v1",
            "https://w3id.org/security/suites/jws-2020/v1",
        ],
        "id": issuer,
        "verificationMethod": methods.collect::<Vec<_>>(),
        "assertionMethod": asserting.collect::<Vec<_>>(),
    })
}

/// `ed25519:PRIMARY` and `PRIMARY` name one key.
pub(crate) fn bare_id(key_id: &str) -> &str {
    key_id.strip_prefix("ed25519:").unwrap_or(key_id)
}

/// A key id in full: `#keys-1` and `keys-1` are fragments of the issuer's id.
pub(crate) fn did_url(issuer: &str, key_id: &str) -> String {
    let key_id = bare_id(key_id);
    match key_id.strip_prefix('#') {
        Some(fragment) => format!("{issuer}#{fragment}"),
        None if key_id.contains(['#', ':']) => key_id.to_owned(),
        None => format!("{issuer}#{key_id}"),
    }
}

/// An Ed25519 key as `did:key` spells it.
pub(crate) fn multibase(key: &PublicKey) -> Option<String> {
    let bytes = [&ED25519_MULTICODEC[..], key.ed25519()?.as_bytes()].concat();
    Some(format!("z{}", bs58::encode(bytes).into_string()))
}

fn jwk(key: &PublicKey) -> Option<Value> {
    let encode = |bytes: &[u8]| URL_SAFE_NO_PAD.encode(bytes);
    let bytes = SubjectPublicKeyInfoRef::from_der(key.spki()).ok()?.subject_public_key.as_bytes()?;
    Some(match key.algorithm() {
        "ed25519" => json!({"kty": "OKP", "crv": "Ed25519", "x": encode(bytes)}),
        "ecdsa-p256" => {
            json!({"kty": "EC", "crv": "P-256", "x": encode(bytes.get(1..33)?), "y": encode(bytes.get(33..)?)})
        }
        _ => {
            let [modulus, exponent] = Vec::<UintRef<'_>>::from_der(bytes).ok()?[..] else { return None };
            json!({"kty": "RSA", "n": encode(modulus.as_bytes()), "e": encode(exponent.as_bytes())})
        }
    })
}
