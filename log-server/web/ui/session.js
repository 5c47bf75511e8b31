// Which log the page talks to, and which key it trusts: one pinned in a saved copy, one pinned in this browser, or
// else the server's own.

import { ensure } from "../verifier/errors.js";
import { Log } from "../verifier/log.js";
import { Policy } from "../verifier/policy.js";
import { Trust } from "../verifier/trust.js";

/** @typedef {{ policy: string, url: string }} Pin */

/** Storage can be forbidden or full. The page then remembers for as long as it is open. */
class BrowserMemory {
  /** @type {Map<string, string | null>} */
  #unstored = new Map();

  /** @param {string} name */
  getItem(name) {
    try {
      return this.#unstored.has(name) ? (this.#unstored.get(name) ?? null) : localStorage.getItem(name);
    } catch {
      return null;
    }
  }

  /** @type {(name: string, value: string | null) => void} */
  setItem(name, value) {
    try {
      if (value === null) localStorage.removeItem(name);
      else localStorage.setItem(name, value);
    } catch {
      this.#unstored.set(name, value);
    }
  }
}

export class Session {
  /** The page as it arrived, before any view was drawn. */
  #pristine = /** @type {HTMLElement} */ (document.documentElement.cloneNode(true));
  #memory = new BrowserMemory();
  /** @type {Promise<Log> | null} */
  #log = null;
  /** The log that served the page, perhaps under a path. Null for a file. */
  servedBy =
    location.protocol === "file:" ? null : location.origin + location.pathname.replace(/\/(verify\/[^/]*)?$/, "");
  #pinName = `tallylog pin ${this.servedBy}`;
  pin = this.#keptPin();

  /** Connects once, and again after a failure. */
  log() {
    this.#log ??= this.#connect().catch((error) => {
      this.#log = null;
      throw error;
    });
    return this.#log;
  }

  /**
   * @param {string} policy
   * @param {string} address Empty for the policy's own.
   */
  async pinTo(policy, address) {
    const named = (await Policy.parse(policy)).url;
    const url = (this.servedBy ?? (address || named) ?? "").replace(/\/+$/, "");
    ensure(/^https?:\/\/[^\s?#]+$/.test(url), "give the log's address, beginning with https://");
    this.#keep({ policy, url });
  }

  /** Drops the pinned key, and the newest checkpoint seen. */
  async forget() {
    const log = await this.log().catch(() => null);
    if (log) this.#memory.setItem(log.memoryName, null);
    this.#keep(null);
  }

  /** The policy in force. With none pinned, it names the log's newest key. */
  async currentPin() {
    const { trust, url } = await this.log();
    return this.pin ?? { policy: `log ${trust.newestKey.vkey} ${url}\nquorum none\n`, url };
  }

  /** This page as one file, with the policy in force pinned in it. */
  async savedCopy() {
    const copy = /** @type {HTMLElement} */ (this.#pristine.cloneNode(true));
    Object.assign(copy.dataset, await this.currentPin());
    return `<!doctype html>\n${copy.outerHTML}\n`;
  }

  async #connect() {
    if (this.pin) return new Log(this.pin.url, new Trust(await Policy.parse(this.pin.policy)), this.#memory);
    ensure(this.servedBy, "no log is pinned; give its key and address under Trust");
    return Log.onItsWord(this.servedBy, this.#memory);
  }

  /** @param {Pin | null} pin */
  #keep(pin) {
    if (this.servedBy) this.#memory.setItem(this.#pinName, pin?.policy ?? null);
    this.pin = pin ?? this.#keptPin();
    this.#log = null;
  }

  /**
   * All files may share one storage, so a file takes its pin from itself alone.
   * @returns {Pin | null}
   */
  #keptPin() {
    const { policy, url } = this.#pristine.dataset;
    if (policy && url) return { policy, url };
    const stored = this.servedBy && this.#memory.getItem(this.#pinName);
    return stored && this.servedBy ? { policy: stored, url: this.servedBy } : null;
  }
}
