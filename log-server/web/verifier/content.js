// What can be told from a document alone: its hash, its dates, and how it differs from another.

/** @import { Doc } from "./families.js" */
/** @import { Json } from "./json.js" */
/** @import { Change, Verdict } from "./verdict.js" */
import { Invalid } from "./errors.js";
import { CLAIM_SEAL, FAMILIES, isSealed } from "./families.js";
import { canonical, countMembers, isObject, oneOrMany } from "./json.js";
import { formatTime, parseTime } from "./time.js";

const NEAR_EXPIRY_MILLIS = 30 * 24 * 60 * 60_000;

/**
 * @param {Verdict} verdict
 * @param {Doc} doc
 */
export function checkContentHash(verdict, { family, value, contentHash }) {
  const hasSeal = family === FAMILIES.claim && isSealed(value);
  if (hasSeal && (value.hash !== `sha256:${contentHash}` || value.log_pointer !== `claims.jsonl:${contentHash}`)) {
    verdict.fail("BADHASH", "Its content does not match its hash", "It was changed after signing, or never signed.");
  } else {
    verdict.pass("Its hash was computed here", "It is strict JSON, and was hashed in its canonical form.");
  }
}

/**
 * Whether the document, by its own words, holds at the verdict's moment.
 * @param {Verdict} verdict
 * @param {Doc} doc
 */
export function checkDates(verdict, { family, value }) {
  try {
    if (family.entryType === "CREDENTIAL_ISSUED") checkPeriod(verdict, value);
    if (family.deadline && value[family.deadline] !== undefined)
      checkDeadline(verdict, parseTime(value[family.deadline]));
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    verdict.fail("ERR_SCHEMA_INVALID", "Its dates cannot be read", "One of them is not an RFC 3339 time.");
  }
  const subjectStatus = family === FAMILIES.integrityCredential && value.credentialSubject?.verificationStatus;
  if (subjectStatus === "suspended") {
    verdict.fail("ERR_SUSPENDED", "Its subject's verification is suspended", "The credential itself says so.");
  } else if (subjectStatus === "pending") {
    verdict.warn("WARN_PENDING", "Its subject's verification is pending", "The credential itself says so.");
  }
}

/**
 * @param {Verdict} verdict
 * @param {Json} credential
 */
function checkPeriod(verdict, credential) {
  const times = (/** @type {Json[]} */ texts) =>
    texts.filter((text) => text !== undefined && text !== null).map(parseTime);
  const [start = -Infinity] = times([credential.validFrom, credential.issuanceDate]);
  const proofEnds = oneOrMany(credential.proof).map((proof) => proof?.expires);
  const ends = times([credential.validUntil, credential.expirationDate, ...proofEnds]);
  const [end, now] = [ends.reduce((one, other) => Math.min(one, other), Infinity), verdict.dossier.asOf];
  const until = end === Infinity ? "It names no end." : `It holds until ${formatTime(end)}.`;
  if (now < start) verdict.fail("ERR_NOT_YET_VALID", "It is not valid yet", `It holds from ${formatTime(start)}.`);
  else if (end <= now) verdict.fail("ERR_EXPIRED", "It has expired", `It held until ${formatTime(end)}.`);
  else if (end < now + NEAR_EXPIRY_MILLIS) verdict.warn("WARN_NEAR_EXPIRY", "It expires soon", until);
  else verdict.pass("It is within its dates", until);
}

/**
 * @param {Verdict} verdict
 * @param {number} deadline
 */
function checkDeadline(verdict, deadline) {
  const due = formatTime(deadline);
  if (deadline < verdict.dossier.asOf) verdict.fail("STALE", "It is out of date", `A newer one was due by ${due}.`);
  else verdict.pass("It is within its dates", `It holds until ${due}.`);
}

/**
 * The members in which two claims differ, leaving out the hash and the signature.
 * @param {Json} older
 * @param {Json} newer
 * @returns {Change[]}
 */
export function changesBetween(older, newer, prefix = "") {
  const names = [...new Set([...Object.keys(older), ...Object.keys(newer)])].sort();
  return names.flatMap((name) => {
    const sides = [older, newer].map((side) => (countMembers(side, name) ? side[name] : undefined));
    if (prefix === "" && CLAIM_SEAL.includes(name)) return [];
    if (sides.every(isObject)) return changesBetween(sides[0], sides[1], `${prefix}${name}.`);
    if (canonical(sides[0]) === canonical(sides[1])) return [];
    const [before, after] = sides.map((side) => (typeof side === "string" ? side : (canonical(side) ?? null)));
    return [{ path: prefix + name, before, after }];
  });
}
