// Finding who logged a hash.

/** @import { Dossier } from "./dossier.js" */
/** @import { Entry } from "./entry.js" */
/** @import { Verdict } from "./verdict.js" */
import { DOCUMENT_TYPES } from "./entry.js";

/**
 * The entries that log a hash as a document.
 * @param {Dossier} dossier
 * @param {string} contentHash
 * @param {{ issuer: string | null, type?: string | null, subject?: string | null }} wanted
 */
export async function entriesLogging(dossier, contentHash, { issuer, type = null, subject = null }) {
  const [entries, types] = [await dossier.withContent(contentHash, issuer), type ? [type] : DOCUMENT_TYPES];
  return entries.filter((entry) => types.includes(entry.type) && (subject === null || entry.subject === subject));
}

/**
 * Anyone can log any hash, so the verifier must choose among several issuers.
 * @param {Verdict} verdict
 * @param {Entry[]} entries
 */
export function hasOneIssuer(verdict, entries) {
  const issuers = [...new Set(entries.map((entry) => entry.issuer))];
  if (issuers.length <= 1) return true;
  verdict.candidates = issuers;
  verdict.fail(
    "AMBIGUOUS_ISSUER",
    "Several issuers logged it",
    "Anyone can log a hash. Name the issuer that you expect.",
  );
  return false;
}

/**
 * @param {Verdict} verdict
 * @param {string | null} issuer
 * @param {boolean} isClaim
 */
export function failNotLogged(verdict, issuer, isClaim) {
  const source = verdict.dossier.log ? "log" : "receipt";
  const detail = `The ${source} shows no entry for this exact content${issuer === null ? "" : ` by ${issuer}`}.`;
  verdict.fail(isClaim ? "NOTINLOG" : "WARN_HASH_NOT_CHAINED", `It is not in the ${source}`, detail);
}
