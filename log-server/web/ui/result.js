// Showing a verdict.

/** @import { Json } from "../verifier/json.js" */
/** @import { Change, Verdict } from "../verifier/verdict.js" */
/** @import { Child } from "./dom.js" */
import { DOCUMENT_TYPES } from "../verifier/entry.js";
import { FAMILIES } from "../verifier/families.js";
import { oneOrMany, stringOrNull } from "../verifier/json.js";
import { formatTime } from "../verifier/time.js";
import { el } from "./dom.js";
import { entryLink, issuerLink, link, subjectLink } from "./links.js";
import { aside, badge, banner, card, checkList, columns, facts, mono, typeName } from "./parts.js";

const MOST_CHECKS_SHOWN = 100;

/**
 * @param {Verdict} verdict
 * @param {Child[]} actions What can be done next.
 */
export function verdictView(verdict, actions) {
  const made = verdict.checks.filter(({ state }) => state !== "skip");
  const omitted = verdict.checks.filter(({ state }) => state === "skip");
  const checks = card(
    "Checked in this browser",
    checkList(made.slice(0, MOST_CHECKS_SHOWN)),
    made.length > MOST_CHECKS_SHOWN && aside(`And ${made.length - MOST_CHECKS_SHOWN} more.`),
    omitted.length > 0 && el("h2", {}, "Not checked"),
    omitted.length > 0 && checkList(omitted),
  );
  const left = [successorCard(verdict), contentCard(verdict), recordCard(verdict, actions)];
  return [verdictBanner(verdict), columns(left, [checks])];
}

/** @param {Verdict} verdict */
function recordsAnEvent({ entry }) {
  return entry !== null && !DOCUMENT_TYPES.includes(entry.type);
}

/** @param {Verdict} verdict */
function verdictBanner(verdict) {
  const { isValid, failures, checks, entry } = verdict;
  if (!isValid) return banner("fail", "FAIL", failures[0]?.title ?? "It could not be confirmed", failures[0]?.detail);
  if (entry && recordsAnEvent(verdict)) {
    const detail = `It records an event (${typeName(entry.type)}), and vouches for no document.`;
    return banner("pass", "PASS", "The receipt is genuine", detail);
  }
  const warnings = checks.filter(({ state }) => state === "warn").map(({ title }) => `${title}.`);
  return banner("pass", "PASS", passHeadline(verdict), warnings.join(" "));
}

/**
 * Says no more than was checked: a hash alone shows no dates, and the agent's signature is not the issuer's.
 * @param {Verdict} verdict
 */
function passHeadline({ issuer, keyId, doc, entry, dossier }) {
  const who = keyId === "agent" ? `The log, acting for ${issuer},` : issuer;
  if (entry?.type === "ARTIFACT_LOGGED") return `${who} logged this exact file`;
  const then = formatTime(dossier.asOf);
  if (doc) return `${who} issued this, and ${dossier.log ? "it still holds" : `it held on ${then}`}`;
  return `${who} logged this, and ${dossier.log ? "it is not withdrawn" : `it was not withdrawn on ${then}`}`;
}

/** @type {(verdict: Verdict, actions: Child[]) => HTMLElement} */
function recordCard(verdict, actions) {
  const { issuer, keyId, entry, status, contentHash, isAnchored, dossier } = verdict;
  const rows = facts({
    Status: !recordsAnEvent(verdict) && badge(status),
    Issuer: isAnchored && issuer && issuerLink(issuer),
    Key: keyId,
    Logged: entry && el("span", {}, `${formatTime(entry.time)}, `, entryLink(entry.seq)),
    Subject: entry && subjectLink(entry.issuer, entry.subject),
    Hash: contentHash && mono(contentHash),
    "As of": formatTime(dossier.asOf),
  });
  return card("What the log records", rows, actions.some(Boolean) && el("div", { class: "actions" }, ...actions));
}

/** @param {Verdict} verdict */
function contentCard({ doc, isAnchored }) {
  if (!doc) return null;
  const { family, value } = doc;
  const doubt = !isAnchored && aside("These are the document's own words. The log does not confirm them.");
  const other =
    family.entryType === "CREDENTIAL_ISSUED"
      ? credentialWords(value)
      : facts({ Id: doc.subject ?? stringOrNull(value.eventId) });
  const says = family === FAMILIES.claim ? claimWords(value) : [other];
  return card(family.name, ...says, family.notice && aside(family.notice), doubt);
}

/** @param {Json} claim */
function claimWords({ title, body, issuer, issued_at: issuedAt }) {
  const name = stringOrNull(issuer?.name);
  return [
    el("h3", { dir: "auto" }, stringOrNull(title)),
    el("p", { class: "quote", dir: "auto" }, stringOrNull(body)),
    facts({ "Calls itself": name, Issued: stringOrNull(issuedAt) }),
  ];
}

/** @param {Json} credential */
function credentialWords({ type, credentialSubject, validFrom, issuanceDate }) {
  const [subject] = oneOrMany(credentialSubject);
  const types = oneOrMany(type).filter((name) => typeof name === "string" && name !== "VerifiableCredential");
  const about = stringOrNull(subject?.name) ?? stringOrNull(subject?.id);
  return facts({ About: about, Type: types.join(", "), Issued: stringOrNull(issuanceDate ?? validFrom) });
}

/** @param {Verdict} verdict */
function successorCard({ successor, issuer }) {
  if (!successor || issuer === null) return null;
  const change = (/** @type {Change} */ { path, before, after }) =>
    el(
      "li",
      {},
      mono(path),
      before !== null && el("del", { class: "tone-fail" }, before),
      after !== null && el("ins", { class: "tone-pass" }, after),
    );
  const isKnown = successor.changes.length > 0;
  return card(
    "What changed",
    isKnown ? el("ul", { class: "changes" }, ...successor.changes.map(change)) : aside("One of the two is not public."),
    el("p", {}, link("verify", { id: successor.id, issuer }, `Verify the newer claim, ${successor.id}`)),
  );
}
