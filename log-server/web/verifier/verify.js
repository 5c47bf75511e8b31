// From a question to a verdict, by the log or by a saved receipt.

/** @import { Question } from "./input.js" */
/** @import { Log } from "./log.js" */
import { isHash } from "./bytes.js";
import { Dossier } from "./dossier.js";
import { openReceipt } from "./entry.js";
import { ensure, Invalid, messageOf, Unreachable } from "./errors.js";
import { stringOrNull } from "./json.js";
import { judge } from "./judge.js";

/** The fault is in what the verifier was given, and not in the log. */
export class BadReceipt extends Invalid {}

/**
 * Throws if the log cannot be reached, or if its answer or a receipt does not verify.
 * @param {Question} question
 * @param {Log} log
 */
export async function verify({ saved, receipt, issuer = null, ...matter }, log) {
  if (saved) {
    return blamingTheReceipt(async () => {
      ensure(isHash(saved.contentHash), "the receipt is malformed");
      const dossier = await Dossier.fromSaved(saved, log.trust.copy());
      const own = { hash: saved.contentHash, issuer: issuer ?? stringOrNull(saved.issuer) };
      return judge(matter.doc || matter.events || matter.hash ? { ...matter, issuer } : own, dossier);
    });
  }
  if (!receipt) return judge({ ...matter, issuer }, await Dossier.now(log));
  const { checkpoint, entry } = await blamingTheReceipt(async () => {
    const checkpoint = await log.open(receipt.checkpoint);
    return { checkpoint, entry: await openReceipt(receipt, checkpoint) };
  });
  const dossier = await Dossier.now(log);
  ensure(checkpoint.size <= dossier.checkpoint.size, "the log's tree is smaller than the one in the receipt");
  await log.checkConsistent(checkpoint, dossier.checkpoint);
  return judge({ entry, issuer }, dossier);
}

/**
 * @template T
 * @param {() => Promise<T>} work
 */
async function blamingTheReceipt(work) {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof Unreachable) throw cause;
    throw new BadReceipt(cause instanceof Invalid ? messageOf(cause) : "the receipt is malformed", { cause });
  }
}
