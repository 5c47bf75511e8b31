//! Public keys: Ed25519 for statements and documents, P-256 and RSA for documents alone.

use std::borrow::Cow;
use std::str::FromStr;

use ed25519_dalek::{Signature, VerifyingKey};
use ring::signature::{self, UnparsedPublicKey, VerificationAlgorithm};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use spki::der::asn1::UintRef;
use spki::der::{Decode, pem};
use spki::{ObjectIdentifier, SubjectPublicKeyInfoRef};

use crate::text::deserialize_parsed;
use crate::{Hash, Invalid, base64};

const ED25519_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";
const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const P256: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7");
const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const RSA_PSS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.10");
const PEM_LABEL: &str = "PUBLIC KEY";

/// A public key. In JSON it is its SPKI DER form, in base64.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicKey {
    spki: Vec<u8>,
    kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Ed25519(VerifyingKey),
    P256(Vec<u8>),
    Rsa(Vec<u8>),
}

impl PublicKey {
    /// Reads SPKI DER.
    ///
    /// # Errors
    /// If it is of another algorithm, or weak.
    pub fn from_spki(der: &[u8]) -> Result<Self, Invalid> {
        let unknown = || Invalid::new("expected an Ed25519, P-256 or RSA public key in SPKI form");
        if let Some(bytes) = der.strip_prefix(ED25519_PREFIX) {
            let key = VerifyingKey::try_from(bytes).map_err(|_| unknown())?;
            let point = key.to_edwards();
            if key.is_weak() || !point.is_torsion_free() || point.compress().as_bytes() != key.as_bytes() {
                return Err(Invalid::new("this Ed25519 key is weak; make a new one"));
            }
            return Ok(key.into());
        }
        let info = SubjectPublicKeyInfoRef::from_der(der).map_err(|_| unknown())?;
        let bytes = info.subject_public_key.as_bytes().ok_or_else(unknown)?;
        let kind = match info.algorithm.oid {
            EC if info.algorithm.parameters_oid() == Ok(P256) && bytes.len() == 65 => Kind::P256(bytes.to_vec()),
            RSA | RSA_PSS => {
                let numbers = Vec::<UintRef<'_>>::from_der(bytes).map_err(|_| unknown())?;
                let [modulus, _] = numbers[..] else { return Err(unknown()) };
                if !(256..=1024).contains(&modulus.as_bytes().len()) {
                    return Err(Invalid::new("an RSA key must have from 2048 to 8192 bits"));
                }
                Kind::Rsa(bytes.to_vec())
            }
            _ => return Err(unknown()),
        };
        Ok(Self { spki: der.to_vec(), kind })
    }

    /// Reads a `PUBLIC KEY` block, as OpenSSL writes it.
    ///
    /// # Errors
    /// If there is none, or as [`PublicKey::from_spki`].
    pub fn from_pem(text: &str) -> Result<Self, Invalid> {
        let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        match pem::decode_vec(lines.join("\n").as_bytes()) {
            Ok((PEM_LABEL, der)) => Self::from_spki(&der),
            _ => Err(Invalid::new("expected a PEM file that begins with BEGIN PUBLIC KEY")),
        }
    }

    /// The `PUBLIC KEY` block.
    pub fn to_pem(&self) -> String {
        pem::encode_string(PEM_LABEL, pem::LineEnding::LF, &self.spki).expect("a key is short enough for PEM")
    }

    /// The SPKI DER form.
    pub fn spki(&self) -> &[u8] {
        &self.spki
    }

    /// The hash of the SPKI DER form.
    pub fn hash(&self) -> Hash {
        Hash::of(&self.spki)
    }

    /// The key, if it is Ed25519.
    pub fn ed25519(&self) -> Option<&VerifyingKey> {
        if let Kind::Ed25519(key) = &self.kind { Some(key) } else { None }
    }

    /// `ed25519`, `ecdsa-p256` or `rsa-pss-sha256`.
    pub fn algorithm(&self) -> &'static str {
        match self.kind {
            Kind::Ed25519(_) => "ed25519",
            Kind::P256(_) => "ecdsa-p256",
            Kind::Rsa(_) => "rsa-pss-sha256",
        }
    }

    /// Whether this key made the signature. One by P-256 may be DER or raw.
    pub fn verify(&self, message: &[u8], signed: &[u8]) -> bool {
        let holds = |algorithm: &'static dyn VerificationAlgorithm, key: &[u8]| {
            UnparsedPublicKey::new(algorithm, key).verify(message, signed).is_ok()
        };
        match &self.kind {
            Kind::Ed25519(key) => Signature::from_slice(signed).is_ok_and(|s| key.verify_strict(message, &s).is_ok()),
            Kind::P256(key) => {
                holds(&signature::ECDSA_P256_SHA256_ASN1, key) || holds(&signature::ECDSA_P256_SHA256_FIXED, key)
            }
            Kind::Rsa(key) => holds(&signature::RSA_PSS_2048_8192_SHA256, key),
        }
    }
}

impl From<VerifyingKey> for PublicKey {
    fn from(key: VerifyingKey) -> Self {
        Self { spki: [ED25519_PREFIX, key.as_bytes()].concat(), kind: Kind::Ed25519(key) }
    }
}

impl FromStr for PublicKey {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::from_spki(&base64::decode(text).ok_or_else(|| Invalid::new("a public key is written in base64"))?)
    }
}

impl Serialize for PublicKey {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&base64::encode(&self.spki))
    }
}

impl<'de> Deserialize<'de> for PublicKey {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        deserialize_parsed(input)
    }
}

impl JsonSchema for PublicKey {
    fn schema_name() -> Cow<'static, str> {
        "PublicKey".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "contentEncoding": "base64", "description": "SPKI DER."})
    }
}
