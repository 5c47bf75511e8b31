// What has become of a logged document, by the status map.

/** @import { Doc } from "./families.js" */
/** @import { Verdict } from "./verdict.js" */
import { changesBetween } from "./content.js";
import { oneOrMany } from "./json.js";
import { standingAt } from "./status.js";
import { formatTime } from "./time.js";

/**
 * @param {Verdict} verdict
 * @param {string} issuer
 * @param {string} entryType
 * @param {string} id
 */
export async function checkStatus(verdict, issuer, entryType, id) {
  if (entryType === "CREDENTIAL_ISSUED") await checkCredential(verdict, issuer, id);
  if (entryType === "CLAIM_PUBLISHED") await checkClaim(verdict, issuer, id);
  if (entryType === "CRL_PUBLISHED" && verdict.entry) {
    const newest = await verdict.dossier.record(issuer, "crl");
    if (newest && newest.contentHash !== verdict.contentHash) {
      verdict.warn("WARN_NEWER_LIST", "There is a newer list", `The issuer's newest is ${newest.crlId}.`);
    }
  }
  verdict.noteStatus("active");
}

/** @type {(verdict: Verdict, issuer: string, id: string) => Promise<void>} */
async function checkCredential(verdict, issuer, id) {
  const record = await verdict.dossier.record(issuer, "credential", id);
  const standing = standingAt(record, verdict.dossier.asOf);
  const ownStatus = verdict.doc?.value.revocation?.status;
  if (standing !== "active") {
    const detail = `The issuer ${standing} it on ${formatTime(record.at)}, in entry ${record.seq}.`;
    const reason = record.reasonCode ? ` Reason: ${record.reasonCode}.` : "";
    verdict.fail(standing === "revoked" ? "ERR_REVOKED" : "ERR_SUSPENDED", `It is ${standing}`, detail + reason);
    verdict.noteStatus(standing);
  } else if (typeof ownStatus === "string" && ownStatus !== "active") {
    verdict.fail("ERR_POLICY", "It calls itself inactive", "Its own revocation.status is not active.");
  } else if (verdict.isAnchored) {
    verdict.pass("It is neither revoked nor suspended", "The status proof leads to the root in the log's own entry.");
  }
}

/** @type {(verdict: Verdict, issuer: string, id: string) => Promise<void>} */
async function checkClaim(verdict, issuer, id) {
  const record = await verdict.dossier.record(issuer, "claim", id);
  if (record) {
    const detail = `The issuer replaced it with ${record.supersededBy}, in entry ${record.seq}.`;
    verdict.fail("SUPERSEDED", "A newer claim replaces it", detail);
    verdict.noteStatus("superseded");
    const newer = await verdict.dossier.publicDocument(issuer, record.contentHash);
    const changes = verdict.doc && newer ? changesBetween(verdict.doc.value, newer.value) : [];
    verdict.successor = { id: record.supersededBy, changes };
  } else if (verdict.isAnchored) {
    verdict.pass("No newer claim replaces it", "The status proof leads to the root in the log's own entry.");
  }
}

/**
 * Looks for a delegation's parent under the same issuer. The parent itself is not at hand.
 * @type {(verdict: Verdict, issuer: string, doc: Doc) => Promise<void>}
 */
export async function checkDelegation(verdict, issuer, doc) {
  const [{ dossier }, subjects] = [verdict, oneOrMany(doc.value.credentialSubject)];
  const parent = subjects.map((subject) => subject?.attenuatedFrom).find((id) => typeof id === "string");
  if (parent === undefined) return;
  const isLogged = (await dossier.about(issuer, parent)).some(({ type }) => type === "CREDENTIAL_ISSUED");
  const isRevoked = standingAt(await dossier.record(issuer, "credential", parent), dossier.asOf) === "revoked";
  const title = "Its parent delegation is revoked";
  if (isRevoked && subjects.some((subject) => subject?.revocationPolicy === "cascading")) {
    verdict.fail("ERR_REVOKED", title, `Revoking ${parent} ends this one too.`);
    verdict.noteStatus("revoked");
  } else if (isRevoked) {
    verdict.warn("WARN_PARENT_REVOKED", title, `That ends this one only if ${parent} says that it cascades.`);
  } else if (!isLogged) {
    verdict.warn("WARN_PARENT_UNCHECKED", "Its parent delegation was not found", `This issuer did not log ${parent}.`);
  }
  verdict.skip("The chain of delegations", "Give the parents to log-client verify --parent to check all of it.");
}
