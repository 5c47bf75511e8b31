// Whether the signatures on an entry and on a document hold, by keys that count.

/** @import { Bytes } from "./bytes.js" */
/** @import { Dossier } from "./dossier.js" */
/** @import { Entry } from "./entry.js" */
/** @import { Doc } from "./families.js" */
/** @import { Check, Verdict } from "./verdict.js" */
import { fromBase64 } from "./bytes.js";
import { sha256, verifySignature } from "./crypto.js";
import { isSignedBy } from "./entry.js";
import { Invalid } from "./errors.js";
import { FAMILIES } from "./families.js";
import { namesKey, signaturesOf, Unsupported } from "./signatures.js";
import { keyStateAt } from "./status.js";
import { sentence } from "./verdict.js";

/**
 * @typedef {{ keyId: string, publicKey: string, state: string }} Signer
 * @typedef {Required<Omit<Check, "state">>} Fault
 */

/**
 * Claims have codes of their own.
 * @param {string | null} entryType
 */
function keyCodes(entryType) {
  return entryType === "CLAIM_PUBLISHED"
    ? { wrong: "BADSIG", unknown: "KEYUNKNOWN", ended: "KEYUNKNOWN" }
    : { wrong: "ERR_SIGNATURE_INVALID", unknown: "ERR_KEY_UNKNOWN", ended: "ERR_KEY_REVOKED" };
}

/**
 * What is wrong with an entry's signature, if anything.
 * @param {Dossier} dossier
 * @param {Entry} entry
 * @returns {Promise<Fault | null>}
 */
export async function faultOfEntry(dossier, entry) {
  const [{ seq, issuer, keyId, time }, { origin }, codes] = [entry, dossier.checkpoint, keyCodes(entry.type)];
  // A key may sign up to the entry that retires it, which may be of the same millisecond.
  const justBefore = time - 1;
  if (keyId === "agent" && !(await dossier.record(issuer, "keys"))?.agent) {
    const detail = `Entry ${seq} is by the log's agent, which ${issuer} never authorised.`;
    return { code: codes.unknown, title: "The entry's key is not the issuer's", detail };
  }
  let publicKeys;
  if (keyId === "agent" || (keyId === "admin" && issuer === origin)) {
    publicKeys = await dossier.ownKeys(keyId, keyId === "agent" ? time : justBefore);
  } else {
    const key = (await dossier.keysOf(issuer)).find((known) => known.keyId === keyId);
    const detail = `Entry ${seq} is signed by the key ${keyId}`;
    if (!key) return { code: codes.unknown, title: "The entry's key is not the issuer's", detail: `${detail}.` };
    const state = keyStateAt(key, justBefore);
    if (state !== "active") return { code: codes.ended, title: `The entry's key is ${state}`, detail: `${detail}.` };
    publicKeys = [key.publicKey];
  }
  for (const publicKey of publicKeys) {
    if (await isSignedBy(entry.value, origin, publicKey)) return null;
  }
  return {
    code: codes.wrong,
    title: "The entry's signature is wrong",
    detail: `Key ${keyId} did not sign entry ${seq}.`,
  };
}

/**
 * Of entries that say the same, the first whose signature holds. If none does, the last, with its fault.
 * @param {Dossier} dossier
 * @param {Entry[]} entries At least one.
 */
export async function soundestEntry(dossier, [first, ...others]) {
  let found = { entry: first, fault: await faultOfEntry(dossier, first) };
  for (const entry of others) {
    if (found.fault) found = { entry, fault: await faultOfEntry(dossier, entry) };
  }
  return found;
}

/**
 * @param {Verdict} verdict
 * @param {Entry[]} entries At least one.
 */
export async function checkEntries(verdict, entries) {
  const { entry, fault } = await soundestEntry(verdict.dossier, entries);
  const { seq, issuer, keyId } = entry;
  Object.assign(verdict, { entry, issuer, keyId: verdict.keyId ?? keyId, isAnchored: true });
  verdict.pass("It is in the log", `The proof of entry ${seq} leads to the root that the log signed.`);
  if (fault) {
    verdict.fail(fault.code, fault.title, fault.detail);
  } else if (keyId === "agent") {
    verdict.pass("The log's agent signed the entry", `The server signed for ${issuer}, which did not sign it itself.`);
    verdict.skip("The agent's authority", "An audit shows whether the issuer had allowed the agent to sign it.");
  } else {
    verdict.pass("The issuer signed the entry", `${issuer} held the key ${keyId} then, and it is not revoked.`);
  }
}

/**
 * The keys that may have signed a document logged at `time`. The agent signs only lists and status responses.
 * @param {Dossier} dossier
 * @param {Doc} doc
 * @param {string} issuer
 * @param {number} time
 * @returns {Promise<Signer[]>}
 */
export async function signersFor(dossier, { family }, issuer, time) {
  const keys = await dossier.keysOf(issuer);
  const signers = keys.map((key) => ({ keyId: key.keyId, publicKey: key.publicKey, state: keyStateAt(key, time) }));
  const grant = (await dossier.record(issuer, "keys"))?.agent;
  if (
    (family === FAMILIES.revocationList || family === FAMILIES.statusResponse) &&
    grant?.purposes.includes("status")
  ) {
    for (const publicKey of await dossier.ownKeys("agent", time)) {
      if ((await sha256(fromBase64(publicKey))) === grant.key)
        signers.push({ keyId: "agent", publicKey, state: "active" });
    }
  }
  return signers;
}

/**
 * One of a document's signatures must be by an active key, and none by a known key may be wrong.
 * Gives that key's id, or the fault, or neither if it carries no signature.
 * @param {Doc} doc
 * @param {Bytes | null} detached
 * @param {Signer[]} signers
 * @returns {Promise<{ keyId?: string, fault?: Fault }>}
 */
export async function findSigner(doc, detached, signers) {
  const codes = keyCodes(doc.family.entryType);
  /** @type {(code: string, title: string, detail: string) => { fault: Fault }} */
  const faulty = (code, title, detail) => ({ fault: { code, title, detail } });
  /** @type {{ keyId?: string, fault?: Fault }} */
  let outcome = {};
  try {
    for (const { keyId, algorithm, message, bytes } of await signaturesOf(doc, detached)) {
      const named = signers.filter((signer) => namesKey(doc, keyId, signer));
      const holds = await Promise.all(named.map((key) => verifySignature(algorithm, key.publicKey, message, bytes)));
      const makers = named.filter((_, index) => holds[index]);
      const maker = makers.find(({ state }) => state === "active") ?? makers[0];
      if (named.length > 0 && !maker) {
        const detail = `Key ${named[0].keyId} did not sign this content. It may have been changed.`;
        return faulty(codes.wrong, "Its signature is wrong", detail);
      }
      if (outcome.keyId) continue;
      if (!maker) outcome = faulty(codes.unknown, "Its key is not the issuer's", `The issuer logged no key ${keyId}.`);
      else if (maker.state === "active") outcome = { keyId: maker.keyId };
      else outcome = faulty(codes.ended, `Its key is ${maker.state}`, `It is signed by the key ${maker.keyId}.`);
    }
  } catch (error) {
    if (error instanceof Unsupported || error instanceof DOMException) {
      const cause = error instanceof Unsupported ? error.message : "this browser cannot read its key; use log-client";
      return faulty("ERR_UNSUPPORTED_SUITE", "Its signature cannot be checked", sentence(cause));
    }
    if (!(error instanceof Invalid)) throw error;
    return faulty(codes.wrong, "Its signature is missing or malformed", sentence(error.message));
  }
  return outcome;
}
