//! The detached JWS of an Integrity Credential.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use super::plain::issuer;
use crate::family::Signer;
use crate::keys::did_url;
use crate::signature::ED25519;
use crate::{Document, DocumentSignature, Finding, Invalid, codes, json};

/// `{"alg":"EdDSA"}`
const HEADER: &str = "eyJhbGciOiJFZERTQSJ9";

pub(super) fn read(document: &Document) -> Result<Vec<DocumentSignature>, Finding> {
    let malformed = |cause: &str| Finding::error(codes::ERR_SIGNATURE_INVALID, cause);
    let proof = &document.value()["proof"];
    let jws = proof["jws"].as_str().ok_or_else(|| malformed("the credential has no proof.jws; sign it"))?;
    let key_id = proof["verificationMethod"].as_str().ok_or_else(|| malformed("proof has no verificationMethod"))?;
    let (header, signature) = jws.split_once("..").ok_or_else(|| malformed("proof.jws is not header..signature"))?;
    if header != HEADER && !is_plain_eddsa(header) {
        return Err(malformed("the header of proof.jws must have alg EdDSA, and neither crit nor b64"));
    }
    let bytes = URL_SAFE_NO_PAD.decode(signature).map_err(|_| malformed("proof.jws has a malformed signature"))?;
    Ok(vec![DocumentSignature {
        key_id: key_id.to_owned(),
        controller: document.issuer().map(str::to_owned),
        algorithm: ED25519,
        message: signing_input(header, document.hashed_bytes()).into(),
        bytes,
    }])
}

fn is_plain_eddsa(header: &str) -> bool {
    let text = URL_SAFE_NO_PAD.decode(header).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let header = text.and_then(|text| json::parse(&text).ok());
    header.is_some_and(|header| header["alg"] == "EdDSA" && header.get("crit").or(header.get("b64")).is_none())
}

fn signing_input(header: &str, payload: &[u8]) -> Vec<u8> {
    [header, ".", &URL_SAFE_NO_PAD.encode(payload)].concat().into_bytes()
}

pub(super) fn sign(credential: &mut Value, signer: &Signer<'_>) -> Result<(), Invalid> {
    let issuer = issuer(credential).ok_or_else(|| Invalid::new("the credential names no issuer"))?;
    let signature = signer.sign(&signing_input(HEADER, &json::canonical_without(credential, &["proof"])));
    credential["proof"] = json!({
        "type": credential["proof"]["type"].as_str().unwrap_or("Ed25519Signature2020"),
        "created": signer.now,
        "verificationMethod": did_url(issuer, signer.key_id),
        "proofPurpose": "assertionMethod",
        "jws": format!("{HEADER}..{}", URL_SAFE_NO_PAD.encode(signature)),
    });
    Ok(())
}
