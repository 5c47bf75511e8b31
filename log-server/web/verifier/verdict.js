// The answer, with every check that was made or left out.

/** @import { Dossier } from "./dossier.js" */
/** @import { Entry } from "./entry.js" */
/** @import { Doc } from "./families.js" */

/**
 * A check. The codes are those of `log-client verify`.
 * @typedef {{ state: "pass" | "fail" | "warn" | "skip", title: string, detail: string, code?: string }} Check
 * @typedef {{ path: string, before: string | null, after: string | null }} Change
 */

export class Verdict {
  /** @type {Check[]} */
  checks = [];
  /** @type {"unknown" | "active" | "suspended" | "revoked" | "superseded"} */
  status = "unknown";
  /** Whether the log vouches for it: by an entry, or by a logged grant to the agent that made it. */
  isAnchored = false;
  contentHash = "";
  /** @type {Doc | null} */
  doc = null;
  /** @type {Entry | null} */
  entry = null;
  /** @type {string | null} */
  issuer = null;
  /** @type {string | null} The key that signed the document, or else its entry. */
  keyId = null;
  /** @type {string[]} The issuers to choose from, if several logged it. */
  candidates = [];
  /** @type {{ id: string, changes: Change[] } | null} */
  successor = null;

  /** @param {Dossier} dossier */
  constructor(dossier) {
    this.dossier = dossier;
  }

  get failures() {
    return this.checks.filter((check) => check.state === "fail");
  }

  get isValid() {
    return this.isAnchored && this.status === "active" && this.failures.length === 0;
  }

  /** @type {(title: string, detail: string) => void} */
  pass(title, detail) {
    this.#add({ state: "pass", title, detail });
  }

  /** @type {(title: string, detail: string) => void} */
  skip(title, detail) {
    this.#add({ state: "skip", title, detail });
  }

  /** @type {(code: string, title: string, detail: string) => void} */
  fail(code, title, detail) {
    this.#add({ state: "fail", code, title, detail });
  }

  /** @type {(code: string, title: string, detail: string) => void} */
  warn(code, title, detail) {
    this.#add({ state: "warn", code, title, detail });
  }

  /**
   * Of several statuses, the worst stands.
   * @param {Verdict["status"]} status
   */
  noteStatus(status) {
    if (status === "active" && !this.isAnchored) return;
    if (this.status === "unknown" || this.status === "active" || status === "revoked") this.status = status;
  }

  /** @param {Check} check */
  #add(check) {
    if (!this.checks.some(({ title, detail }) => title === check.title && detail === check.detail)) {
      this.checks.push(check);
    }
  }
}

/**
 * An error's message as a sentence.
 * @param {string} message
 */
export function sentence(message) {
  return `${message.charAt(0).toUpperCase()}${message.slice(1)}.`;
}
