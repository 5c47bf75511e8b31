//! One signature over 1 to 1,024 statements.

use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use log_schemas::{Hash, PublicKey};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ADMIN, MAX_BATCH, Statement};
use crate::invalid::{ensure, invalid};
use crate::{Invalid, merkle};

/// A statement with its signature.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SignedStatement {
    /// What is signed.
    pub statement: Statement,
    /// The signature over the statement's batch.
    pub signature: Signature,
    /// Its place in the batch, unless it is alone there.
    pub batch: Option<Batch>,
}

impl SignedStatement {
    /// A statement that waits for its signature.
    #[doc(hidden)]
    pub fn unsigned(statement: Statement) -> Self {
        Self { statement, signature: Signature::from_bytes(&[0; 64]), batch: None }
    }
}

/// A statement's inclusion proof among those that one signature covers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Batch {
    /// The statement's position, from 0.
    pub index: u64,
    /// Sibling hashes, lowest first.
    pub path: Vec<Hash>,
    /// The number of statements, 2 to 1,024.
    pub size: u64,
}

/// Signs statements for one issuer, with one key, for one log.
#[derive(Debug, Clone)]
pub struct Signer {
    origin: String,
    issuer: String,
    key_id: String,
    key: SigningKey,
}

impl Signer {
    /// An issuer's signer for the log named `origin`.
    pub fn new(origin: &str, issuer: &str, key_id: &str, key: SigningKey) -> Self {
        Self { origin: origin.to_owned(), issuer: issuer.to_owned(), key_id: key_id.to_owned(), key }
    }

    /// The admin's signer.
    pub fn admin(origin: &str, key: SigningKey) -> Self {
        Self::new(origin, origin, ADMIN, key)
    }

    /// The log that its signatures are good for.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// In whose name it signs.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// The id of its key.
    pub fn key_id(&self) -> &str {
        &self.key_id
    }

    /// Its key.
    pub fn key(&self) -> &SigningKey {
        &self.key
    }

    /// The public half of its key.
    pub fn public_key(&self) -> PublicKey {
        self.key.verifying_key().into()
    }

    /// Signs one statement.
    pub fn sign(&self, statement: Statement) -> SignedStatement {
        let signature = self.sign_root(1, &merkle::leaf_hash(&statement.canonical()));
        SignedStatement { statement, signature, batch: None }
    }

    /// Signs any number of statements, with one signature for each 1,024.
    pub fn sign_all(&self, statements: Vec<Statement>) -> Vec<SignedStatement> {
        let mut signed = Vec::with_capacity(statements.len());
        let mut statements = statements.into_iter();
        while !statements.as_slice().is_empty() {
            let leaves = statements.as_slice().iter().take(MAX_BATCH).map(|one| merkle::leaf_hash(&one.canonical()));
            let (root, paths) = merkle::prove::prove_all(leaves.collect());
            let size = paths.len() as u64;
            let signature = self.sign_root(size, &root);
            signed.extend((0..).zip(paths).zip(&mut statements).map(|((index, path), statement)| SignedStatement {
                statement,
                signature,
                batch: (size > 1).then_some(Batch { index, path, size }),
            }));
        }
        signed
    }

    fn sign_root(&self, count: u64, root: &Hash) -> Signature {
        self.key.sign(signed_text(&self.origin, count, root).as_bytes())
    }
}

/// Checks signatures, and remembers the last few batches so that each costs one curve operation.
#[doc(hidden)]
#[derive(Default)]
pub struct SignatureMemo {
    /// The key, signature, count and root of batches that verified.
    verified: Vec<([u8; 32], Signature, u64, Hash)>,
    /// For each step of a path, the last two children and their parent. Neighbours in a batch share most of them.
    nodes: [Option<[Hash; 3]>; MAX_BATCH.ilog2() as usize],
}

impl SignatureMemo {
    const BATCHES: usize = 16;

    /// `canonical` is the statement's canonical form. One memo serves one origin.
    pub fn check(
        &mut self,
        origin: &str,
        signed: &SignedStatement,
        canonical: &[u8],
        key: &VerifyingKey,
    ) -> Result<(), Invalid> {
        let leaf = merkle::leaf_hash(canonical);
        let (count, root) = match &signed.batch {
            None => (1, leaf),
            Some(Batch { index, path, size }) => {
                ensure!((2..=MAX_BATCH as u64).contains(size), "a batch has from 2 to {MAX_BATCH} statements");
                let root =
                    merkle::fold_path(*index, *size, &leaf, path, |step, left, right| self.join(step, left, right));
                (*size, root.map_err(|cause| invalid!("batch: {cause}"))?)
            }
        };
        let batch = (key.to_bytes(), signed.signature, count, root);
        if self.verified.iter().rev().any(|known| *known == batch) {
            return Ok(());
        }
        let holds = key.verify_strict(signed_text(origin, count, &root).as_bytes(), &signed.signature).is_ok();
        ensure!(
            holds,
            "the signature is not that of key {:?} over this statement for {origin}",
            signed.statement.key_id
        );
        if count > 1 {
            if self.verified.len() == Self::BATCHES {
                self.verified.remove(0);
            }
            self.verified.push(batch);
        }
        Ok(())
    }

    fn join(&mut self, step: usize, left: &Hash, right: &Hash) -> Hash {
        let last = &mut self.nodes[step];
        last.take_if(|last| last[..2] != [*left, *right]);
        last.get_or_insert_with(|| [*left, *right, merkle::node_hash(left, right)])[2]
    }
}

fn signed_text(origin: &str, count: u64, root: &Hash) -> String {
    format!("tallylog/v1 statements\n{origin}\n{count}\n{root}\n")
}

/// A signature in JSON.
pub(crate) mod signature_base64 {
    use std::borrow::Cow;

    use ed25519_dalek::Signature;
    use log_schemas::base64;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(signature: &Signature, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&base64::encode(&signature.to_bytes()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Signature, D::Error> {
        base64::decode(&Cow::<str>::deserialize(input)?)
            .and_then(|bytes| Signature::from_slice(&bytes).ok())
            .ok_or_else(|| D::Error::custom("a signature is 64 bytes in padded base64"))
    }
}
