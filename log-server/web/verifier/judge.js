// The steps of a verdict: who logged it, whether the keys count, and what has become of it.

/** @import { Bytes } from "./bytes.js" */
/** @import { Dossier } from "./dossier.js" */
/** @import { Entry } from "./entry.js" */
/** @import { Doc } from "./families.js" */
import { isHash } from "./bytes.js";
import { checkContentHash, checkDates } from "./content.js";
import { DOCUMENT_TYPES } from "./entry.js";
import { FAMILIES, isSealed } from "./families.js";
import { judgeLedger } from "./ledger.js";
import { entriesLogging, failNotLogged, hasOneIssuer } from "./lookup.js";
import { checkEntries, findSigner, signersFor } from "./signers.js";
import { checkDelegation, checkStatus } from "./standing.js";
import { formatTime } from "./time.js";
import { Verdict } from "./verdict.js";

/**
 * What is to be verified: an entry, a ledger's events, a document, or else a hash, an id or both.
 * @typedef {object} Matter
 * @property {string | null} issuer The issuer that must have logged it.
 * @property {Entry} [entry]
 * @property {Doc[]} [events]
 * @property {Doc} [doc]
 * @property {Bytes | null} [detached]
 * @property {string} [hash]
 * @property {string} [id]
 */

/** The types that bind an id to one hash, the likeliest for a link first. */
const BINDING_TYPES = ["CLAIM_PUBLISHED", "CREDENTIAL_ISSUED", "SCHEMA_CHANGE"];

/**
 * @param {Matter} matter
 * @param {Dossier} dossier
 */
export async function judge({ issuer, entry, events, doc, detached = null, hash, id }, dossier) {
  const verdict = new Verdict(dossier);
  if (entry) await judgeEntry(verdict, entry, issuer);
  else if (events) await judgeLedger(verdict, events, issuer);
  else if (doc) await judgeDocument(verdict, doc, issuer, detached);
  else if (id !== undefined && issuer !== null) await judgeId(verdict, issuer, id, hash);
  else if (hash) await judgeHash(verdict, hash, issuer, id ?? null);
  else verdict.fail("AMBIGUOUS_ISSUER", "The link names no issuer", "Each issuer has its own ids. Name the issuer.");
  describeCheckpoint(verdict);
  return verdict;
}

/** @type {(verdict: Verdict, entry: Entry, issuer: string | null) => Promise<void>} */
async function judgeEntry(verdict, entry, issuer) {
  verdict.pass("The receipt is genuine", `It proves entry ${entry.seq} in a tree that the log still stands by.`);
  checkIssuer(verdict, entry.issuer, issuer);
  if (DOCUMENT_TYPES.includes(entry.type)) return judgeHash(verdict, entry.contentHash, entry.issuer, null);
  verdict.contentHash = entry.contentHash;
  await checkEntries(verdict, [entry]);
  verdict.noteStatus("active");
}

/** @type {(verdict: Verdict, issuer: string, id: string, hash?: string) => Promise<void>} */
async function judgeId(verdict, issuer, id, hash) {
  const entries = await verdict.dossier.about(issuer, id);
  const [binding] = BINDING_TYPES.flatMap((type) => entries.filter((entry) => entry.type === type));
  if (binding) return judgeHash(verdict, hash ?? binding.contentHash, issuer, id);
  verdict.fail("NOCLAIM", "There is no such claim", `The log shows nothing by ${issuer} with the id ${id}.`);
}

/** @type {(verdict: Verdict, hash: string, issuer: string | null, subject: string | null) => Promise<void>} */
async function judgeHash(verdict, hash, issuer, subject) {
  verdict.contentHash = hash;
  const all = await entriesLogging(verdict.dossier, hash, { issuer, subject });
  if (!hasOneIssuer(verdict, all)) return;
  // Logging a credential's hash as a mere file must not hide its revocation.
  const typed = all.filter((entry) => entry.type !== "ARTIFACT_LOGGED");
  const logged = typed.length > 0 ? typed : all;
  if (logged.length === 0) {
    if (issuer !== null) await checkStatus(verdict, issuer, "CREDENTIAL_ISSUED", hash);
    return failNotLogged(verdict, issuer, subject !== null);
  }
  const [first] = logged;
  const doc = typed[0]?.details.public ? await verdict.dossier.publicDocument(first.issuer, hash) : null;
  if (doc && (doc.family !== FAMILIES.claim || isSealed(doc.value)))
    return judgeDocument(verdict, doc, first.issuer, null);
  verdict.doc = doc;
  await checkEntries(verdict, logged);
  for (const entry of logged) await checkStatus(verdict, entry.issuer, entry.type, entry.subject);
  // A file is revoked by its digest, as a badge is.
  if (typed.length === 0) await checkStatus(verdict, first.issuer, "CREDENTIAL_ISSUED", hash);
  if (doc) verdict.skip("The claim's own signature", "It is in a .sig file, which the log does not hold.");
  else if (typed.length > 0) verdict.skip("The document itself", "Only its hash was at hand, so it may have expired.");
}

/** @type {(verdict: Verdict, doc: Doc, demanded: string | null, detached: Bytes | null) => Promise<void>} */
async function judgeDocument(verdict, doc, demanded, detached) {
  const [{ dossier }, { family, contentHash, subject }] = [verdict, doc];
  Object.assign(verdict, { doc, contentHash });
  checkContentHash(verdict, doc);
  checkIssuer(verdict, doc.issuer, demanded);
  const wanted = { issuer: doc.issuer ?? demanded, type: family.entryType, subject };
  let logged = family.entryType ? await entriesLogging(dossier, contentHash, wanted) : [];
  if (family === FAMILIES.claim && logged.length > 1) logged = await keepItsSigners(dossier, logged, doc, detached);
  if (!hasOneIssuer(verdict, logged)) return;
  const issuer = wanted.issuer ?? logged.at(0)?.issuer ?? null;
  if (issuer !== null) await checkOwnSignature(verdict, doc, issuer, logged.at(0)?.time ?? dossier.asOf, detached);
  else if (family.signing) verdict.skip("Its signature", "With no entry, there is no issuer whose keys to try.");
  if (logged.length > 0) {
    await checkEntries(verdict, logged);
  } else if (family === FAMILIES.revocationList && verdict.keyId === "agent") {
    verdict.isAnchored = true;
    verdict.pass("The log made this list", "It is drawn from the log's entries, under a grant that is itself logged.");
  } else if (family.entryType) {
    failNotLogged(verdict, issuer, family === FAMILIES.claim);
  }
  if (issuer !== null && family.entryType) await checkStatus(verdict, issuer, family.entryType, subject ?? "");
  if (!family.entryType) await checkStatusResponse(verdict, issuer, doc);
  if (issuer !== null) await checkDelegation(verdict, issuer, doc);
  checkDates(verdict, doc);
  verdict.skip("Its schema and content rules", "Required fields and the like are checked by log-client verify.");
}

/** @type {(verdict: Verdict, named: string | null, demanded: string | null) => void} */
function checkIssuer(verdict, named, demanded) {
  if (named !== null && demanded !== null && named !== demanded) {
    verdict.fail("ERR_WRONG_ISSUER", "It is from another issuer", `Its issuer is ${named}, not ${demanded}.`);
  }
}

/** @type {(verdict: Verdict, doc: Doc, issuer: string, time: number, detached: Bytes | null) => Promise<void>} */
async function checkOwnSignature(verdict, doc, issuer, time, detached) {
  const { keyId, fault } = await findSigner(doc, detached, await signersFor(verdict.dossier, doc, issuer, time));
  Object.assign(verdict, { issuer, keyId: keyId ?? null });
  if (fault) verdict.fail(fault.code, fault.title, fault.detail);
  else if (keyId) verdict.pass("Its own signature holds", `The log holds the key ${keyId} for ${issuer}.`);
  else if (doc.family.signing) verdict.skip("Its own signature", "It carries none, so only its entry vouches for it.");
}

/**
 * Anyone can log a claim's hash, but only its issuer holds the key that signed it.
 * @type {(dossier: Dossier, logged: Entry[], doc: Doc, detached: Bytes | null) => Promise<Entry[]>}
 */
async function keepItsSigners(dossier, logged, doc, detached) {
  const kept = [];
  for (const entry of logged) {
    const keys = (await dossier.keysOf(entry.issuer)).map((key) => ({ ...key, state: "active" }));
    if ((await findSigner(doc, detached, keys)).keyId) kept.push(entry);
  }
  return kept.length > 0 ? kept : logged;
}

/**
 * A status response holds if it says `valid` and the log proves the same.
 * @type {(verdict: Verdict, issuer: string | null, doc: Doc) => Promise<void>}
 */
async function checkStatusResponse(verdict, issuer, { value: { badge_digest: badge, status } }) {
  if (issuer === null || !isHash(badge)) {
    return verdict.fail("ERR_SCHEMA_INVALID", "It names no badge", "It needs an issuer_id and a badge_digest.");
  }
  const logged = await entriesLogging(verdict.dossier, badge, { issuer, type: "CREDENTIAL_ISSUED", subject: badge });
  if (logged.length > 0) await checkEntries(verdict, logged);
  await checkStatus(verdict, issuer, "CREDENTIAL_ISSUED", badge);
  if (logged.length === 0) failNotLogged(verdict, issuer, false);
  if (verdict.status === "active" && status !== "valid") {
    verdict.fail("STALE", "It is out of date", "It does not call the badge valid, though the log now does.");
  }
}

/** @param {Verdict} verdict */
function describeCheckpoint(verdict) {
  const { checkpoint, log, asOf } = verdict.dossier;
  const signed = `${checkpoint.origin} signed its ${checkpoint.size} entries at ${formatTime(checkpoint.time)}.`;
  if (log) {
    verdict.pass("The log's signature is fresh", `${signed} Nothing that this browser saw before contradicts it.`);
  } else {
    verdict.pass("The log signed the receipt", signed);
    verdict.warn("WARN_SAVED", "This is a saved answer", `It cannot show what changed after ${formatTime(asOf)}.`);
  }
  const witnesses = [...checkpoint.witnesses.keys()].join(", ");
  if (witnesses) verdict.pass("Witnesses saw the same log", `It is cosigned by ${witnesses}.`);
  else verdict.skip("That others see the same log", "That takes witnesses, named in a pinned policy.");
}
