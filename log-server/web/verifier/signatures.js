// Reading a document's own signatures into one form.

/** @import { Bytes } from "./bytes.js" */
/** @import { Doc } from "./families.js" */
/** @import { Json } from "./json.js" */
import { bytesOf, fromBase64, fromBase64Url, fromMultibase, hashBytes, textOf, toBase64Url, toHex } from "./bytes.js";
import { algorithmOf, bareEd25519, sha256 } from "./crypto.js";
import { ensure, Invalid } from "./errors.js";
import { isSealed } from "./families.js";
import { canonical, countMembers, oneOrMany, parseJson } from "./json.js";

/** @typedef {{ keyId: string, algorithm: string, message: Bytes, bytes: Bytes }} DocumentSignature */

const MAX_DOCUMENT_SIGNATURES = 16;
const SIGNATURE_ALGORITHMS = ["ed25519", "ecdsa-p256", "rsa-pss-sha256"];

/** A proof that can be called neither valid nor forged. */
export class Unsupported extends Invalid {}

/**
 * @param {Doc} doc
 * @param {Bytes | null} detached The `.sig` file of a v0.1 claim.
 * @returns {Promise<DocumentSignature[]>}
 */
export async function signaturesOf(doc, detached) {
  const { signing } = doc.family;
  if (!signing) return [];
  if (signing === "jws") return [jwsSignature(doc)];
  if (signing === "claim") return [claimSignature(doc, detached)];
  const items = oneOrMany(doc.value[signing]);
  ensure(items.length <= MAX_DOCUMENT_SIGNATURES, `it has over ${MAX_DOCUMENT_SIGNATURES} signatures`);
  if (signing === "proof") return Promise.all(items.map((proof) => integrityProof(doc, proof)));
  ensure(items.length > 0, "it has none");
  return items.map((item) => {
    ensure(SIGNATURE_ALGORITHMS.includes(item?.alg), "its algorithm is not known");
    return { ...signatureBy(item.key_id, doc.hashed, fromBase64(item.sig)), algorithm: item.alg };
  });
}

/**
 * @param {unknown} keyId
 * @param {string | Bytes} message
 * @param {Bytes} bytes
 */
function signatureBy(keyId, message, bytes) {
  ensure(typeof keyId === "string", "it names no key");
  return { keyId, algorithm: "ed25519", message: bytesOf(message), bytes };
}

/** @param {Doc} doc */
function jwsSignature({ value: { proof }, hashed }) {
  const parts = typeof proof?.jws === "string" ? proof.jws.split("..") : [];
  ensure(parts.length === 2, "proof.jws is missing, or is not header..signature");
  const header = parseJson(textOf(fromBase64Url(parts[0])));
  ensure(header?.alg === "EdDSA" && countMembers(header, "crit", "b64") === 0, "its header is not plain EdDSA");
  return signatureBy(proof.verificationMethod, `${parts[0]}.${toBase64Url(bytesOf(hashed))}`, fromBase64Url(parts[1]));
}

/**
 * @param {Doc} doc
 * @param {Bytes | null} detached
 */
function claimSignature({ value, hashed }, detached) {
  if (isSealed(value)) {
    ensure(typeof value.signature === "string" && value.signature.startsWith("ed25519:"), "it has none");
    return signatureBy(value.issuer?.key_id, hashed, fromBase64(withoutAlgorithm(value.signature)));
  }
  ensure(detached, "a v0.1 claim's signature is in a .sig file; choose both files together");
  const bytes = detached.length === 64 ? detached : fromBase64(withoutAlgorithm(textOf(detached).replace(/\s/g, "")));
  return signatureBy(value.issuer?.key_id, hashed, bytes);
}

/**
 * @param {Doc} doc
 * @param {Json} proof
 */
async function integrityProof({ value }, proof) {
  ensure(typeof proof?.type === "string", "its proof has no type");
  if (proof.type !== "DataIntegrityProof" || proof.cryptosuite !== "eddsa-jcs-2022" || "previousProof" in proof) {
    throw new Unsupported("only unchained eddsa-jcs-2022 proofs are supported");
  }
  ensure(proof.proofPurpose === "assertionMethod", "its proofPurpose is not assertionMethod");
  const bytes = fromMultibase(proof.proofValue);
  ensure(bytes?.length === 64, "its proofValue is not 64 bytes in base58");
  const context = oneOrMany(proof["@context"]);
  const begins = canonical(oneOrMany(value["@context"]).slice(0, context.length)) === canonical(context);
  ensure(begins, "the credential's @context does not begin with the proof's");
  const signed = "@context" in proof ? { ...value, "@context": proof["@context"] } : value;
  const hashes = [await sha256(canonical(proof, ["proofValue"])), await sha256(canonical(signed, ["proof"]))];
  return signatureBy(proof.verificationMethod, bytesOf(...hashes.map(hashBytes)), bytes);
}

/** @param {string} text */
function withoutAlgorithm(text) {
  return text.replace(/^ed25519:/, "");
}

/**
 * Whether a key id on a document refers to a key that the log holds for its issuer.
 * @param {Doc} doc
 * @param {string} written
 * @param {{ keyId: string, publicKey: string }} key
 */
export function namesKey({ family, issuer }, written, { keyId, publicKey }) {
  const ids = [written, keyId].map(withoutAlgorithm);
  if (ids[0] === ids[1]) return true;
  if (family.entryType !== "CREDENTIAL_ISSUED" || issuer === null) return false;
  const [method, logged] = ids.map((id) =>
    id.startsWith("#") ? issuer + id : /[#:]/.test(id) ? id : `${issuer}#${id}`,
  );
  const spelled = algorithmOf(publicKey) === "ed25519" && fromMultibase(/^did:key:([^#]*)/.exec(method)?.[1]);
  return method === logged || (!!spelled && toHex(spelled) === `ed01${toHex(bareEd25519(publicKey))}`);
}
