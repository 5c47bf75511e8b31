// One entry: what it says, its links in the chain, and its path to the root.

/** @import { Entry } from "../verifier/entry.js" */
/** @import { Log } from "../verifier/log.js" */
/** @import { Check } from "../verifier/verdict.js" */
import { Dossier } from "../verifier/dossier.js";
import { concerns, DOCUMENT_TYPES } from "../verifier/entry.js";

import { faultOfEntry } from "../verifier/signers.js";
import { formatTime } from "../verifier/time.js";
import { el } from "./dom.js";
import { entryLink, issuerLink, link, subjectLink } from "./links.js";
import { aside, card, checkList, columns, disclosure, facts, mono, typeName } from "./parts.js";
import { pathDrawing } from "./path-drawing.js";

/** @type {(log: Log, query: URLSearchParams) => Promise<HTMLElement[]>} */
export async function entryView(log, query) {
  const [dossier, asked] = [await Dossier.now(log), query.get("seq") ?? ""];
  const [seq, { checkpoint }] = [Number(asked), dossier];
  if (!/^\d+$/.test(asked) || seq >= checkpoint.size) {
    return [el("h1", {}, "There is no such entry"), el("p", {}, `The log has entries 0 to ${checkpoint.size - 1}.`)];
  }
  const around = await log.range(Math.max(seq - 1, 0), Math.min(seq + 2, checkpoint.size), checkpoint);
  const index = Math.min(seq, 1);
  const [previous, entry, next] = [around[index - 1], around[index], around.at(index + 1)];
  const fault = await faultOfEntry(dossier, entry);
  /** @type {Check[]} */
  const checks = [
    {
      state: "pass",
      title: "It is in the log",
      detail: `Its path leads to the root of all ${checkpoint.size} entries.`,
    },
    fault
      ? { state: "fail", ...fault }
      : { state: "pass", title: "Its signature holds", detail: `Key ${entry.keyId} signed it.` },
    linkCheck(previous, entry),
    ...(next ? [linkCheck(entry, next)] : []),
  ];
  const explained = aside("Read upwards. Each hash at the side stands for other entries, and comes from the proof.");
  return [
    el("h1", {}, `Entry ${seq}: ${typeName(entry.type)}`),
    columns(
      [statementCard(entry), card("Checked in this browser", checkList(checks))],
      [card("Chain", chain(previous, entry, next)), card("Merkle path", pathDrawing(entry), explained)],
    ),
  ];
}

/** @type {(earlier: Entry | undefined, later: Entry) => Check} */
function linkCheck(earlier, later) {
  const holds = later.value.prevHash === (earlier?.hash ?? "0".repeat(64));
  const due = earlier ? `the hash of entry ${earlier.seq}` : "zeros, as the first must";
  return holds
    ? { state: "pass", title: `Entry ${later.seq} links back`, detail: `It carries ${due}.` }
    : { state: "fail", title: `The chain is broken at entry ${later.seq}`, detail: `It does not carry ${due}.` };
}

/** @type {(previous: Entry | undefined, entry: Entry, next: Entry | undefined) => HTMLElement} */
function chain(previous, entry, next) {
  /** @type {(neighbour: Entry | undefined, absent: string) => HTMLElement} */
  const beside = (neighbour, absent) =>
    neighbour
      ? el("li", {}, entryLink(neighbour.seq), mono(neighbour.hash.slice(0, 10)))
      : el("li", { class: "aside" }, absent);
  const own = el("li", { "aria-current": "true" }, `entry ${entry.seq}`, mono(entry.hash.slice(0, 10)));
  return el("ol", { class: "chain" }, beside(previous, "nothing before"), own, beside(next, "nothing after yet"));
}

/** @param {Entry} entry */
function statementCard(entry) {
  const { type, issuer, keyId, subject, contentHash, details, time, value } = entry;
  const rows = facts({
    Issuer: issuerLink(issuer),
    Key: keyId,
    Subject: subjectLink(concerns(entry), subject),
    Logged: formatTime(time),
    Hash: mono(contentHash),
    Batch: value.batch && `${value.batch.index + 1} of ${value.batch.size} under one signature`,
    ...Object.fromEntries(Object.entries(details).map(([name, detail]) => [name, mono(String(detail))])),
  });
  const verifyIt = link("verify", { hash: contentHash, issuer }, "Verify the document that it logs");
  const whole = disclosure("The whole entry", JSON.stringify(value, null, 2));
  return card("Statement", rows, DOCUMENT_TYPES.includes(type) && el("p", {}, verifyIt), whole);
}
