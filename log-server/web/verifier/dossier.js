// What a verdict rests on: entries and records, all proved under one checkpoint. It fills from the log as it is
// asked, or is read whole from a saved receipt.

/** @import { Entry } from "./entry.js" */
/** @import { Json } from "./json.js" */
/** @import { Log } from "./log.js" */
/** @import { IssuerKey, Kind, ProvedRecord } from "./status.js" */
/** @import { Checkpoint, Trust } from "./trust.js" */
import { concerns, openReceipt } from "./entry.js";
import { ensure } from "./errors.js";
import { readDocument } from "./families.js";
import { canonical } from "./json.js";
import { keyStateAt, openRecord } from "./status.js";
import { parseTime } from "./time.js";

export const RECEIPT_FORMAT = "tallylog/v1 receipt";
const MAX_LEAD_MILLIS = 5 * 60 * 1000;

export class Dossier {
  /** @type {Map<number, Entry>} */
  #entries = new Map();
  /** @type {Map<string, { proved: ProvedRecord, value: Json }>} */
  #records = new Map();
  /** @type {Map<string, Json>} */
  #documents = new Map();

  /**
   * @param {Checkpoint} checkpoint
   * @param {Entry} anchor The entry whose statusRoot the records are proved under.
   * @param {Log | null} log Null for a saved receipt, where nothing more can be asked.
   */
  constructor(checkpoint, anchor, log) {
    // Otherwise the log could date an entry past the end of a suspension, and have the verdict speak of then.
    ensure(anchor.time <= checkpoint.time + MAX_LEAD_MILLIS, "an entry is dated after its checkpoint");
    this.checkpoint = checkpoint;
    this.anchor = anchor;
    this.log = log;
    this.isOfTheHead = anchor.seq + 1 === checkpoint.size;
    /** The moment that it speaks of. */
    this.asOf = this.isOfTheHead ? Math.max(checkpoint.time, anchor.time) : anchor.time;
  }

  /** @param {Log} log */
  static async now(log) {
    const key = { issuer: log.trust.policy.origin, kind: /** @type {Kind} */ ("log"), id: "" };
    const { answer, checkpoint } = await log.newestStatus(key);
    const dossier = new Dossier(checkpoint, await openReceipt(answer.anchor, checkpoint), log);
    ensure(dossier.isOfTheHead, "the status is not that of the checkpoint's last entry");
    await dossier.#addRecord({ key, record: answer.record, proof: answer.proof });
    return dossier;
  }

  /**
   * @param {Json} saved
   * @param {Trust} trust
   */
  static async fromSaved(saved, trust) {
    ensure(saved.format === RECEIPT_FORMAT, "the receipt is of a format that this page cannot read");
    ensure([saved.rotations, saved.entries, saved.records].every(Array.isArray), "the receipt is malformed");
    await trust.follow(saved.rotations);
    const checkpoint = await trust.open(saved.anchor?.checkpoint);
    const dossier = new Dossier(checkpoint, await openReceipt(saved.anchor, checkpoint), null);
    if (saved.at) await dossier.#moveTo(parseTime(saved.at), saved.next);
    for (const receipt of saved.entries) {
      ensure(receipt.seq <= dossier.anchor.seq, `entry ${receipt.seq} is later than the status`);
      dossier.#entries.set(receipt.seq, await openReceipt(receipt, checkpoint));
    }
    for (const proved of saved.records) await dossier.#addRecord(proved);
    dossier.#documents = new Map(Object.entries(saved.documents ?? {}));
    return dossier;
  }

  /**
   * @param {string} contentHash
   * @param {string | null} issuer
   */
  withContent(contentHash, issuer) {
    return this.#select(
      `/v1/proofs/content/${contentHash}`,
      { issuer },
      (entry) => entry.contentHash === contentHash && (issuer === null || concerns(entry) === issuer),
    );
  }

  /**
   * @param {string} issuer
   * @param {string} subject
   */
  about(issuer, subject) {
    const belongs = (/** @type {Entry} */ entry) => concerns(entry) === issuer && entry.subject === subject;
    return this.#select("/v1/history", { issuer, subject }, belongs);
  }

  /**
   * A record of the status map, or null if it is proved to be absent.
   * @param {string} issuer
   * @param {Kind} kind
   * @param {string} id
   * @returns {Promise<Json>}
   */
  async record(issuer, kind, id = "") {
    const key = { issuer, kind, id };
    if (!this.#records.has(canonical(key))) {
      ensure(this.log, "the receipt lacks a proof that this needs; it may be for another document");
      const { record, proof } = await this.log.status(key, this.anchor.seq + 1);
      await this.#addRecord({ key, record, proof });
    }
    return this.#records.get(canonical(key))?.value;
  }

  /**
   * @param {string} issuer
   * @returns {Promise<IssuerKey[]>}
   */
  async keysOf(issuer) {
    return (await this.record(issuer, "keys"))?.keys ?? [];
  }

  /**
   * The log's own keys that may sign in a role at a time.
   * @param {string} role
   * @param {number} time
   */
  async ownKeys(role, time) {
    /** @type {{ role: string, publicKey: string, retiresAt?: string }[]} */
    const keys = (await this.record(this.checkpoint.origin, "log"))?.keys ?? [];
    return keys.filter((key) => key.role === role && keyStateAt(key, time) === "active").map((key) => key.publicKey);
  }

  /**
   * An issuer's public document, or null if the log serves none.
   * @param {string} issuer
   * @param {string} contentHash
   */
  async publicDocument(issuer, contentHash) {
    if (this.log && !this.#documents.has(contentHash)) {
      this.#documents.set(contentHash, await this.log.publicJson(issuer, contentHash));
    }
    const doc = await readDocument(this.#documents.get(contentHash));
    ensure(!doc || doc.contentHash === contentHash, "the document given for an entry is not the one that was logged");
    return doc;
  }

  /**
   * Everything, in the form that `log-client verify --receipt` reads.
   * @param {{ contentHash: string, issuer: string | null }} verdict
   * @param {Trust} trust
   */
  save({ contentHash, issuer }, { rotations }) {
    return {
      ...{ format: RECEIPT_FORMAT, contentHash, issuer, rotations, anchor: this.anchor.receipt },
      entries: [...this.#entries.values()].map((entry) => entry.receipt),
      records: [...this.#records.values()].map((record) => record.proved),
      documents: Object.fromEntries([...this.#documents].filter(([, json]) => json !== null)),
    };
  }

  /**
   * @param {number} time
   * @param {Json} nextReceipt
   */
  async #moveTo(time, nextReceipt) {
    const next = nextReceipt ? await openReceipt(nextReceipt, this.checkpoint) : null;
    const isFollowed = next?.seq === this.anchor.seq + 1 && next.time > time;
    ensure(this.anchor.time <= time && (this.isOfTheHead || isFollowed), "the status is not that of the time stated");
    // A checkpoint says nothing of what came after it.
    this.asOf = this.isOfTheHead ? Math.min(time, this.asOf) : time;
  }

  /** @param {ProvedRecord} proved */
  async #addRecord(proved) {
    const value = await openRecord(proved, this.anchor.value.statusRoot);
    this.#records.set(canonical(proved.key), { proved, value });
  }

  /**
   * @param {string} path
   * @param {Record<string, string | null>} query
   * @param {(entry: Entry) => boolean} belongs
   */
  async #select(path, query, belongs) {
    const found = (await this.log?.select(path, query, this.checkpoint)) ?? [];
    for (const entry of found.filter(belongs)) this.#entries.set(entry.seq, entry);
    return [...this.#entries.values()].filter(belongs).sort((one, other) => one.seq - other.seq);
  }
}
