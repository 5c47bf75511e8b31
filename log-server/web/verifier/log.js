// Asking the log. Every request is a GET of hashes and ids, and every answer is proved before it is passed on.

/** @import { Json } from "./json.js" */
/** @import { Entry } from "./entry.js" */
/** @import { StatusKey } from "./status.js" */
/** @import { Checkpoint } from "./trust.js" */
import { textOf } from "./bytes.js";
import { bareEd25519 } from "./crypto.js";
import { openReceipt } from "./entry.js";
import { ensure, unlessInvalid, Unreachable } from "./errors.js";
import { parseJson, wholeNumber } from "./json.js";
import { isConsistent } from "./merkle.js";
import { noteKey, PLAIN_KEY } from "./note.js";
import { Policy } from "./policy.js";
import { formatTime } from "./time.js";
import { Trust } from "./trust.js";

/**
 * @typedef {Record<string, string | number | boolean | null>} Query
 * @typedef {Pick<Storage, "getItem" | "setItem">} Memory
 */

const MAX_AGE_MILLIS = 5 * 60_000;
const PATIENCE_MILLIS = 20_000;
const PAGE_SIZE = 500;
const MAX_SELECTED = 10_000;
const PARALLEL_PROOFS = 16;

/**
 * The body of an answer, or null if the log says that there is no such thing.
 * @param {string} url
 * @param {Query} query
 */
async function download(url, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== false);
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  let response, body;
  try {
    const signal = AbortSignal.timeout(PATIENCE_MILLIS);
    response = await fetch(search ? `${url}?${search}` : url, { signal, redirect: "error" });
    body = new Uint8Array(await response.arrayBuffer());
  } catch (cause) {
    throw new Unreachable(`there is no answer from ${new URL(url).origin}`, { cause });
  }
  if (response.ok || response.status === 404) return response.ok ? body : null;
  const refusal = await unlessInvalid(() => parseJson(textOf(body))?.error?.message);
  throw new Unreachable(`the log answered ${response.status}${refusal ? `: ${refusal}` : ""}`);
}

/**
 * @param {string} url
 * @param {Query} [query]
 */
async function downloadJson(url, query) {
  const body = await download(url, query);
  ensure(body, "the log withholds something that it must have");
  return parseJson(textOf(body));
}

export class Log {
  /** @type {Promise<unknown>} Checkpoints are accepted one at a time, so that each is compared with the last. */
  #accepting = Promise.resolve();

  /**
   * @param {string} url With no slash at its end.
   * @param {Trust} trust
   * @param {Memory} memory Where the newest checkpoint is kept.
   */
  constructor(url, trust, memory) {
    this.url = url;
    this.trust = trust;
    this.memory = memory;
  }

  /**
   * Trusts the key in the log's first entry, and its successors, on the server's word.
   * @param {string} url
   * @param {Memory} memory
   */
  static async onItsWord(url, memory) {
    const created = (await downloadJson(`${url}/v1/entries/0`)).entry;
    const key = await noteKey(created.issuer, bareEd25519(created.details.logKey), PLAIN_KEY);
    const log = new Log(url, new Trust(await Policy.parse(key.vkey)), memory);
    await log.#followRotations();
    return log;
  }

  get memoryName() {
    return `tallylog checkpoint ${this.trust.policy.logs[0].vkey}`;
  }

  /** The newest checkpoint, with whatever cosignatures it has. */
  async head() {
    const before = this.memory.getItem(this.memoryName);
    return this.#fresh((await this.#get("/v1/sth", { witnessed: this.trust.policy.hasQuorum })).checkpoint, before);
  }

  /**
   * A record in the newest tree, not yet checked, with the fresh checkpoint that it is under.
   * @param {StatusKey} key
   */
  async newestStatus(key) {
    const before = this.memory.getItem(this.memoryName);
    const answer = await this.#get("/v1/proofs/status", { ...key, witnessed: this.trust.policy.hasQuorum });
    return { answer, checkpoint: await this.#fresh(answer.anchor?.checkpoint, before) };
  }

  /**
   * A record in the tree of this size, not yet checked.
   * @param {StatusKey} key
   * @param {number} treeSize
   */
  status(key, treeSize) {
    return this.#get("/v1/proofs/status", { ...key, treeSize });
  }

  /**
   * A public document, not yet checked, or null if there is none or it is not JSON.
   * @param {string} issuer
   * @param {string} contentHash
   */
  async publicJson(issuer, contentHash) {
    const body = await download(`${this.url}/v1/documents/${contentHash}`, { issuer });
    return body && unlessInvalid(() => parseJson(textOf(body)));
  }

  /**
   * The entries from `start` up to `end`, of which the log cannot leave one out.
   * @param {number} start
   * @param {number} end
   * @param {Checkpoint} checkpoint
   */
  async range(start, end, checkpoint) {
    const { matches } = await this.#get("/v1/entries", { start, limit: end - start });
    const entries = await this.#prove(matches, checkpoint);
    const isWhole = entries.length === end - start && entries.every(({ seq }, index) => seq === start + index);
    ensure(isWhole, "the log gave other entries than those asked for");
    return entries;
  }

  /**
   * The entries that a route lists, as far as they are under the checkpoint.
   * @param {string} path
   * @param {Query} query
   * @param {Checkpoint} checkpoint
   */
  async select(path, query, checkpoint) {
    /** @type {Entry[]} */
    const entries = [];
    for (let start = 0; start < checkpoint.size;) {
      const body = await download(this.url + path, { ...query, start, limit: PAGE_SIZE });
      const { matches, next = Infinity } = body ? parseJson(textOf(body)) : { matches: [] };
      entries.push(...(await this.#prove(matches, checkpoint)));
      ensure(next > start && (next === Infinity || matches.length > 0), "the log's pages do not advance");
      ensure(entries.length <= MAX_SELECTED, `there are over ${MAX_SELECTED} entries to check; use log-client`);
      start = next;
    }
    return entries;
  }

  /**
   * Verifies a checkpoint's signatures, following the log's key if it has changed.
   * @param {string} signed
   */
  async open(signed) {
    if (this.trust.hintsAtRotation(signed)) await this.#followRotations();
    return this.trust.open(signed);
  }

  /**
   * Checks that one of two checkpoints, in either order, extends the other.
   * @param {Checkpoint} one
   * @param {Checkpoint} other
   */
  async checkConsistent(one, other) {
    const [older, newer] = one.size <= other.size ? [one, other] : [other, one];
    const path = `/v1/proofs/consistency/${older.size}/${newer.size}`;
    const { hashes } = older.size === newer.size ? { hashes: [] } : await this.#get(path);
    const message = `the log signed trees of ${older.size} and ${newer.size} entries that it cannot show to be one history`;
    ensure(Array.isArray(hashes) && (await isConsistent(older, newer, hashes)), message);
  }

  /**
   * @param {string} signed
   * @param {string | null} before The newest checkpoint seen before the request was made.
   */
  async #fresh(signed, before) {
    const checkpoint = await this.open(signed);
    const isRecent = Math.abs(Date.now() - checkpoint.time) <= MAX_AGE_MILLIS;
    ensure(isRecent, `the checkpoint is dated ${formatTime(checkpoint.time)}, over 5 minutes from this device's clock`);
    const floor = (await this.#reopen(before))?.size ?? 0;
    ensure(checkpoint.size >= floor, `the tree has ${checkpoint.size} entries, and ${floor} were seen before`);
    const accepted = this.#accepting.then(() => this.#remember(checkpoint));
    this.#accepting = accepted.catch(() => null);
    await accepted;
    return checkpoint;
  }

  /** @param {Checkpoint} checkpoint */
  async #remember(checkpoint) {
    const last = await this.#reopen(this.memory.getItem(this.memoryName));
    if (last) await this.checkConsistent(last, checkpoint);
    if (!last || last.size < checkpoint.size) this.memory.setItem(this.memoryName, checkpoint.signed);
  }

  /**
   * A remembered checkpoint. One that the log's key no longer vouches for holds the log to nothing.
   * @param {string | null} signed
   */
  async #reopen(signed) {
    if (signed === null) return null;
    if (this.trust.hintsAtRotation(signed)) await this.#followRotations();
    return unlessInvalid(() => this.trust.openWithoutQuorum(signed));
  }

  async #followRotations() {
    await this.trust.follow((await this.#get("/v1/rotations")).matches);
  }

  /**
   * The log may have grown since the checkpoint, so a receipt of another tree gets a new proof.
   * @param {Json[]} receipts
   * @param {Checkpoint} checkpoint
   */
  async #prove(receipts, checkpoint) {
    const treeSize = checkpoint.size;
    const covered = receipts.filter((receipt) => wholeNumber(receipt.seq, "a receipt's seq") < treeSize);
    const prove = async (/** @type {Json} */ receipt) => {
      const path = `/v1/proofs/inclusion/${receipt.seq}/${treeSize}`;
      const { hashes } = receipt.treeSize === treeSize ? receipt : await this.#get(path);
      return openReceipt({ ...receipt, treeSize, hashes }, checkpoint);
    };
    const entries = [];
    while (covered.length > 0) entries.push(...(await Promise.all(covered.splice(0, PARALLEL_PROOFS).map(prove))));
    return entries;
  }

  /**
   * @param {string} path
   * @param {Query} [query]
   */
  #get(path, query) {
    return downloadJson(this.url + path, query);
  }
}
