// The verdict on an exported respondent ledger.

/** @import { Entry } from "./entry.js" */
/** @import { Doc } from "./families.js" */
/** @import { Verdict } from "./verdict.js" */
import { ensure } from "./errors.js";
import { entriesLogging, failNotLogged, hasOneIssuer } from "./lookup.js";
import { checkEntries, soundestEntry } from "./signers.js";

/**
 * @param {Verdict} verdict
 * @param {Doc[]} events
 * @param {string | null} issuer
 */
export async function judgeLedger(verdict, events, issuer) {
  verdict.skip("The events' own rules", "Their schema and their attachments are checked by log-client verify.");
  // Any one event that is unchanged leads to the ledger.
  for (const { contentHash } of events) {
    const found = await entriesLogging(verdict.dossier, contentHash, { issuer, type: "RESPONDENT_EVENT" });
    verdict.contentHash = contentHash;
    if (!hasOneIssuer(verdict, found)) return;
    if (found.length === 0) continue;
    await checkEntries(verdict, found);
    compareEvents(verdict, events, await loggedEvents(verdict, found[0]));
    verdict.noteStatus("active");
    return;
  }
  failNotLogged(verdict, issuer, false);
}

/**
 * The hash of each logged event, by its number.
 * @param {Verdict} verdict
 * @param {Entry} member One of the ledger's entries.
 */
async function loggedEvents(verdict, { issuer, subject }) {
  /** @type {Map<number, Entry[]>} */
  const numbered = new Map();
  for (const entry of await verdict.dossier.about(issuer, subject)) {
    const { sequence } = entry.details;
    if (sequence !== undefined) numbered.set(sequence, [...(numbered.get(sequence) ?? []), entry]);
  }
  // The count is what shows an event that the log left out, from the end too.
  const record = await verdict.dossier.record(issuer, "ledger", subject);
  ensure(record?.count === numbered.size, "the ledger's entries do not add up to its count in the status map");
  for (const entries of numbered.values()) {
    const { fault } = await soundestEntry(verdict.dossier, entries);
    if (fault) verdict.fail(fault.code, fault.title, fault.detail);
  }
  return new Map([...numbered].map(([sequence, [entry]]) => [sequence, entry.contentHash]));
}

/**
 * @param {Verdict} verdict
 * @param {Doc[]} events
 * @param {Map<number, string>} logged
 */
function compareEvents(verdict, events, logged) {
  const [exported, matched] = [new Set(events.map((event) => event.contentHash)), new Set()];
  let previous = 0;
  for (const { value, contentHash } of events) {
    const [name, hash] = [`Event ${JSON.stringify(value.sequence ?? null)}`, logged.get(value.sequence)];
    if (hash === undefined || matched.has(value.sequence) || (hash !== contentHash && exported.has(hash))) {
      verdict.fail("EVENT_ADDED", `${name} was added`, "It is not in the log, or appears twice.");
      continue;
    }
    if (hash !== contentHash) verdict.fail("EVENT_CHANGED", `${name} was changed`, "It is not what was logged.");
    if (value.sequence < previous) verdict.fail("EVENT_REORDERED", `${name} was moved`, `It follows ${previous}.`);
    matched.add(value.sequence);
    previous = value.sequence;
  }
  const numbers = [...logged.keys()].sort((one, other) => one - other);
  for (const [index, number] of numbers.entries()) {
    const before = numbers[index - 1] ?? number;
    if (!matched.has(number)) verdict.fail("EVENT_DROPPED", `Event ${number} was dropped`, "It is in the log only.");
    if (number > before + 1) verdict.warn("SEQUENCE_GAP", "The ledger skips numbers", `${number} follows ${before}.`);
  }
  if (verdict.failures.length === 0) {
    verdict.pass("The ledger is whole", `All ${logged.size} logged events are here, signed, unchanged and in order.`);
  }
}
