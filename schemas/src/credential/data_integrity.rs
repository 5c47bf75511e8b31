//! The W3C `eddsa-jcs-2022` proof.

use serde_json::{Value, json};

use super::plain::issuer;
use crate::family::Signer;
use crate::keys::did_url;
use crate::members::{one_or_many, without_nulls};
use crate::signature::ED25519;
use crate::{Document, DocumentSignature, Finding, Hash, Invalid, codes, json};

const PROOF_TYPE: &str = "DataIntegrityProof";
const SUITE: &str = "eddsa-jcs-2022";
const PURPOSE: &str = "assertionMethod";
/// Each proof may cost a pass over the credential.
const MAX_PROOFS: usize = 16;

pub(super) fn read(document: &Document) -> Result<Vec<DocumentSignature>, Finding> {
    let proofs = one_or_many(&document.value()["proof"]);
    if proofs.len() > MAX_PROOFS {
        return Err(malformed(&format!("there are more than {MAX_PROOFS} proofs")));
    }
    proofs.iter().map(|proof| read_proof(document, proof)).collect()
}

fn malformed(cause: &str) -> Finding {
    Finding::error(codes::ERR_SIGNATURE_INVALID, format!("proof: {cause}"))
}

fn read_proof(document: &Document, proof: &Value) -> Result<DocumentSignature, Finding> {
    if !proof["type"].is_string() {
        return Err(malformed("it has no type"));
    }
    if proof["type"] != PROOF_TYPE || proof["cryptosuite"] != SUITE || proof.get("previousProof").is_some() {
        let message = format!("the proof cannot be checked: only unchained {SUITE} proofs are supported");
        return Err(Finding::error(codes::ERR_UNSUPPORTED_SUITE, message));
    }
    if proof["proofPurpose"] != PURPOSE {
        return Err(malformed("proofPurpose must be assertionMethod"));
    }
    let key_id = proof["verificationMethod"].as_str().ok_or_else(|| malformed("it has no verificationMethod"))?;
    let bytes = decode(&proof["proofValue"]).ok_or_else(|| malformed("proofValue is not z and 64 bytes in base58"))?;
    Ok(DocumentSignature {
        key_id: key_id.to_owned(),
        controller: document.issuer().map(str::to_owned),
        algorithm: ED25519,
        message: message(proof, credential_hash(document, proof)?).into(),
        bytes,
    })
}

/// Decodes onto a fixed buffer, since base58 takes quadratic time on long input.
fn decode(proof_value: &Value) -> Option<Vec<u8>> {
    let mut bytes = [0; 64];
    let length = bs58::decode(proof_value.as_str()?.strip_prefix('z')?).onto(&mut bytes).ok()?;
    (length == bytes.len()).then(|| bytes.to_vec())
}

/// The hash of the credential under the proof's own context, if it has one.
fn credential_hash(document: &Document, proof: &Value) -> Result<Hash, Finding> {
    let own_context = &document.value()["@context"];
    let Some(context) = proof.get("@context").filter(|context| *context != own_context) else {
        return Ok(document.content_hash());
    };
    if !one_or_many(own_context).starts_with(one_or_many(context)) {
        return Err(malformed("the credential's @context does not begin with the proof's"));
    }
    let mut credential = document.value().clone();
    credential["@context"] = context.clone();
    Ok(Hash::of(&json::canonical_without(&credential, &["proof"])))
}

fn message(proof: &Value, credential: Hash) -> Vec<u8> {
    let options = Hash::of(&json::canonical_without(proof, &["proofValue"]));
    [*options.as_bytes(), *credential.as_bytes()].concat()
}

pub(super) fn sign(credential: &mut Value, signer: &Signer<'_>) -> Result<(), Invalid> {
    let issuer = issuer(credential).ok_or_else(|| Invalid::new("the credential names no issuer"))?;
    let mut proof = without_nulls(json!({
        "@context": credential["@context"],
        "type": PROOF_TYPE,
        "cryptosuite": SUITE,
        "created": signer.now,
        "verificationMethod": did_url(issuer, signer.key_id),
        "proofPurpose": PURPOSE,
    }));
    let signature = signer.sign(&message(&proof, Hash::of(&json::canonical_without(credential, &["proof"]))));
    proof["proofValue"] = format!("z{}", bs58::encode(signature).into_string()).into();
    credential["proof"] = proof;
    Ok(())
}
