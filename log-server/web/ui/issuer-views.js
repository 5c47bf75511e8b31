// What the log holds for one issuer: its keys, and the timeline of each subject.

/** @import { Json } from "../verifier/json.js" */
/** @import { Log } from "../verifier/log.js" */
import { fromBase64 } from "../verifier/bytes.js";
import { algorithmOf, sha256 } from "../verifier/crypto.js";
import { Dossier } from "../verifier/dossier.js";
import { keyStateAt, standingAt } from "../verifier/status.js";
import { formatTime } from "../verifier/time.js";
import { el } from "./dom.js";
import { entryList } from "./entry-list.js";
import { entryLink, issuerLink, subjectLink } from "./links.js";
import { aside, badge, card, facts, mono } from "./parts.js";

/** @type {(log: Log, query: URLSearchParams) => Promise<HTMLElement[]>} */
export async function issuerView(log, query) {
  const [dossier, issuer] = [await Dossier.now(log), query.get("issuer") ?? ""];
  const record = await dossier.record(issuer, issuer === dossier.checkpoint.origin ? "log" : "keys");
  if (!record)
    return [el("h1", {}, "There is no such issuer"), el("p", {}, `The log proves that ${issuer} has no keys.`)];
  const cards = await Promise.all(record.keys.map((/** @type {Json} */ key) => keyCard(key, dossier.asOf)));
  const { agent } = record;
  const grant =
    agent?.purposes.length > 0 && facts({ "May sign": agent.purposes.join(", "), Since: formatTime(agent.at) });
  return [
    el("h1", {}, `Keys of ${issuer}`),
    el("div", { class: "columns" }, ...cards, grant && card("Granted to the log's agent", grant)),
    aside("One proof, checked in this browser, covers all of these keys, so none is left out."),
  ];
}

/** @type {(key: Json, now: number) => Promise<HTMLElement>} */
async function keyCard(key, now) {
  const { keyId, role, publicKey, seq, retiresAt, revokedAt, reason } = key;
  const state = keyStateAt(key, now);
  const rows = facts({
    Added: entryLink(seq),
    [state === "active" ? "Retires" : "Retired"]: retiresAt && !revokedAt && formatTime(retiresAt),
    Revoked: revokedAt && formatTime(revokedAt),
    Reason: reason,
    Algorithm: algorithmOf(publicKey),
    Fingerprint: mono(await sha256(fromBase64(publicKey))),
  });
  return el(
    "section",
    { class: "card" },
    el("div", { class: "heading" }, el("b", {}, keyId ?? role), badge(state)),
    rows,
  );
}

/** @type {(log: Log, query: URLSearchParams) => Promise<HTMLElement[]>} */
export async function subjectView(log, query) {
  const [dossier, issuer, subject] = [await Dossier.now(log), query.get("issuer") ?? "", query.get("subject") ?? ""];
  const entries = await dossier.about(issuer, subject);
  if (entries.length === 0) {
    return [
      el("h1", {}, "There is no such subject"),
      el("p", {}, `The log shows nothing by ${issuer} about ${subject}.`),
    ];
  }
  const has = (/** @type {string} */ prefix) => entries.some(({ type }) => type.startsWith(prefix));
  const claim = has("CLAIM_") && (await dossier.record(issuer, "claim", subject));
  const standing = has("CREDENTIAL_") && standingAt(await dossier.record(issuer, "credential", subject), dossier.asOf);
  const status = standing || (has("CLAIM_") && (claim ? "superseded" : "active"));
  const rows = facts({
    Issuer: issuerLink(issuer),
    Status: status && badge(status),
    "Replaced by": claim && subjectLink(issuer, claim.supersededBy),
    "As of": formatTime(dossier.asOf),
  });
  const limit = aside("Each entry is proved to be in the log. Only an audit shows that the list leaves none out.");
  return [el("h1", {}, subject), card("By the status map", rows), card("Timeline", entryList(entries), limit)];
}
