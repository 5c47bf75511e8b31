// Deciding whether a checkpoint is the log's: the policy, and the changes of key that follow from it.

/** @import { Json } from "./json.js" */
/** @import { Note, NoteKey } from "./note.js" */
/** @import { Policy } from "./policy.js" */
import { toHex } from "./bytes.js";
import { bareEd25519 } from "./crypto.js";
import { openReceipt } from "./entry.js";
import { ensure, unlessInvalid } from "./errors.js";
import { isLineOf, noteKey, parseNote, PLAIN_KEY, signaturesBy } from "./note.js";

/**
 * A checkpoint that a trusted key signed. `witnesses` has when each of the policy's cosigned it, and `strangers` the
 * names on the lines that no known key made.
 * @typedef {Note & { signed: string, time: number, witnesses: Map<string, number>, strangers: string[] }} Checkpoint
 */

export class Trust {
  /** @type {Json[]} The receipts of the rotations followed, oldest first. */
  rotations = [];

  /** @param {Policy} policy */
  constructor(policy) {
    this.policy = policy;
    /** Once replaced, a key vouches for no tree beyond the entry that replaced it. */
    this.keys = policy.logs.map((key) => ({ key, lastSize: Infinity }));
  }

  /** One that can follow a receipt's rotations without changing this one. */
  copy() {
    return Object.assign(new Trust(this.policy), {
      keys: this.keys.map((known) => ({ ...known })),
      rotations: [...this.rotations],
    });
  }

  /** @returns {NoteKey} */
  get newestKey() {
    return this.keys[this.keys.length - 1].key;
  }

  /**
   * Verifies the log's signature and the quorum.
   * @param {string} signed
   * @returns {Promise<Checkpoint>}
   */
  async open(signed) {
    const checkpoint = await this.openWithoutQuorum(signed);
    if (!this.policy.hasQuorum) return checkpoint;
    const time = this.policy.vouchedTime(checkpoint.witnesses);
    ensure(time !== null, "too few of the policy's witnesses cosigned the checkpoint");
    return { ...checkpoint, time };
  }

  /**
   * Enough to hold the log to a checkpoint, but not to rely on it.
   * @param {string} signed
   * @returns {Promise<Checkpoint>}
   */
  async openWithoutQuorum(signed) {
    const [note, { origin }] = [parseNote(signed), this.policy];
    ensure(note.origin === origin, `the checkpoint is of ${note.origin}, not of ${origin}`);
    const times = [];
    for (const { key, lastSize } of this.keys) {
      const { isSigned, time } = await signaturesBy(note, key);
      if (isSigned && time !== null && note.size <= lastSize) times.push(time);
    }
    ensure(times.length > 0, `the checkpoint is not signed and dated by the trusted key of ${origin}`);
    const [own, witnesses] = [this.keys.map(({ key }) => key), new Map()];
    for (const [name, key] of this.policy.witnesses) {
      const { time } = await signaturesBy(note, key);
      if (time !== null && own.every((log) => toHex(log.key) !== toHex(key.key))) witnesses.set(name, time);
    }
    const known = [...own, ...this.policy.witnesses.values()];
    const strangers = note.lines.filter((line) => !known.some((key) => isLineOf(line, key))).map(({ name }) => name);
    return { ...note, signed, time: Math.max(...times), witnesses, strangers: [...new Set(strangers)] };
  }

  /**
   * Whether a note has a line in the log's name by a key that is not trusted yet.
   * @param {string} signed
   */
  hintsAtRotation(signed) {
    const own = parseNote(signed).lines.filter((line) => line.name === this.policy.origin);
    return own.some((line) => !this.keys.some(({ key }) => isLineOf(line, key)));
  }

  /**
   * Follows the log's key through its rotations. Those that no trusted key vouches for are passed over.
   * @param {Json[]} receipts
   */
  async follow(receipts) {
    for (const receipt of receipts) await unlessInvalid(() => this.#followOne(receipt));
  }

  /** @param {Json} receipt */
  async #followOne(receipt) {
    const checkpoint = await this.openWithoutQuorum(receipt.checkpoint);
    const { seq, type, details } = await openReceipt(receipt, checkpoint);
    if (type !== "LOG_KEY_ROTATED" || details.role !== "log") return;
    const key = await noteKey(this.policy.origin, bareEd25519(details.publicKey), PLAIN_KEY);
    const others = this.keys.filter((old) => old.key.vkey !== key.vkey);
    const signatures = await Promise.all(others.map((old) => signaturesBy(checkpoint, old.key)));
    if (seq <= (this.rotations.at(-1)?.seq ?? -1)) return;
    for (const old of others.filter((_, index) => signatures[index].isSigned)) {
      old.lastSize = Math.min(old.lastSize, seq + 1);
    }
    if (others.length === this.keys.length) this.keys.push({ key, lastSize: Infinity });
    this.rotations.push(receipt);
  }
}
