//! The table of document families.

use ed25519_dalek::SigningKey;
use serde::Serialize;
use serde_json::Value;

use crate::{Document, DocumentSignature, Finding, Invalid, Rules, Timestamp};
use crate::{cah, claim, credential, ledger, registry};

/// Everything that [`Document`] needs to know of a family.
pub(crate) struct Profile {
    pub name: &'static str,
    pub is_public: bool,
    pub detect: fn(&Value) -> bool,
    /// The members that the content hash leaves out.
    pub unhashed: fn(&Value) -> &'static [&'static str],
    pub issuer: fn(&Value) -> Option<&str>,
    pub id_member: &'static str,
    pub lint: fn(&Document, &Rules, Timestamp) -> Vec<Finding>,
    pub validity: fn(&Value, Timestamp) -> Vec<Finding>,
    pub signing: Option<Signing>,
}

/// How a family's signatures are read and made.
pub(crate) struct Signing {
    pub read: ReadSignatures,
    pub sign: fn(&mut Value, &Signer<'_>) -> Result<(), Invalid>,
}

type ReadSignatures = fn(&Document, Option<&[u8]>) -> Result<Vec<DocumentSignature>, Finding>;

/// Who signs, and when. The value that a family is given to sign is always an object.
pub(crate) struct Signer<'a> {
    pub key_id: &'a str,
    pub key: &'a SigningKey,
    pub now: Timestamp,
}

impl Signer<'_> {
    pub fn sign(&self, message: &[u8]) -> [u8; 64] {
        ed25519_dalek::Signer::sign(self.key, message).to_bytes()
    }
}

macro_rules! families {
    ($($(#[$doc:meta])* $family:ident => $profile:path,)*) => {
        /// A kind of document that the log understands.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Family {
            $($(#[$doc])* $family,)*
        }

        impl Family {
            /// Every family, in the order in which detection tries them.
            pub const ALL: &[Self] = &[$(Self::$family,)*];

            pub(crate) fn profile(self) -> &'static Profile {
                match self {
                    $(Self::$family => &$profile,)*
                }
            }
        }
    };
}

families! {
    /// A MerajutASA Integrity Credential.
    IntegrityCredential => credential::integrity::PROFILE,
    /// Any other W3C Verifiable Credential.
    Credential => credential::plain::PROFILE,
    /// An event of a Formspec respondent ledger.
    LedgerEvent => ledger::PROFILE,
    /// A CAH revocation list.
    RevocationList => cah::list::PROFILE,
    /// A CAH badge status response.
    StatusResponse => cah::status::PROFILE,
    /// A CAH verifier audit log.
    AuditLog => cah::audit::PROFILE,
    /// The record of an IDA credential schema.
    Schema => registry::PROFILE,
    /// A CoCivium official claim.
    Claim => claim::PROFILE,
}

impl Family {
    /// The family that a value belongs to. A broken member is still detected, so that lint can say what is wrong.
    pub fn detect(value: &Value) -> Option<Self> {
        Self::ALL.iter().copied().find(|family| (family.profile().detect)(value))
    }

    /// The family's name, for people.
    pub fn name(self) -> &'static str {
        self.profile().name
    }

    /// Whether the log stores and serves such documents by default.
    pub fn is_public(self) -> bool {
        self.profile().is_public
    }
}
