// The verify view: taking what the user gives, and putting the verdict in its place.

/** @import { Question } from "../verifier/input.js" */
/** @import { Log } from "../verifier/log.js" */
/** @import { Verdict } from "../verifier/verdict.js" */
/** @import { Child } from "./dom.js" */
/** @import { Session } from "./session.js" */
import { sha256 } from "../verifier/crypto.js";
import { ensure, messageOf } from "../verifier/errors.js";
import { readFiles, readPasted } from "../verifier/input.js";
import { sentence } from "../verifier/verdict.js";
import { BadReceipt, verify } from "../verifier/verify.js";
import { byId, el, fill, offerFile } from "./dom.js";
import { banner, button, troubleBanner } from "./parts.js";
import { verdictView } from "./result.js";

/** WebCrypto cannot hash a stream. */
const MAX_FILE_BYTES = 512 * 2 ** 20;
const MOST_CANDIDATES = 10;

export class VerifyView {
  #result = byId("result", HTMLElement);
  #pasted = byId("pasted", HTMLTextAreaElement);
  #issuer = byId("issuer", HTMLInputElement);
  /** Counts the questions, so that a slow answer never replaces a later one. */
  #turn = 0;
  /** @type {(() => void) | null} Asks the last question again, under the issuer that is now expected. */
  #again = null;

  /**
   * @param {Session} session
   * @param {() => void} reveal Brings this view to the front.
   */
  constructor(session, reveal) {
    this.session = session;
    const [form, picker] = [byId("verify-form", HTMLFormElement), byId("files", HTMLInputElement)];
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const text = this.#pasted.value;
      if (text.trim()) this.ask(() => readPasted(text));
      else if (this.#again) this.#again();
      else this.#pasted.focus();
    });
    this.#pasted.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
    });
    byId("choose", HTMLElement).addEventListener("click", () => picker.click());
    picker.addEventListener("change", () => {
      this.#askOfFiles([...(picker.files ?? [])]);
      picker.value = "";
    });
    onFilesDropped((files) => {
      reveal();
      this.#askOfFiles(files);
    });
  }

  clear() {
    this.#turn++;
    this.#again = null;
    fill(this.#result);
  }

  /**
   * @param {() => Promise<Question>} read
   * @param {Child} otherwise Another way to read the same input, offered unless it passes.
   */
  async ask(read, otherwise = null) {
    const turn = ++this.#turn;
    this.#again = () => this.ask(read, otherwise);
    fill(this.#result, banner("skip", "Checking…", "Asking the log for its proofs"));
    const view = await this.#answer(read, otherwise);
    if (turn !== this.#turn) return;
    fill(this.#result, ...view);
    view[0].focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  /** @param {File[]} files */
  #askOfFiles(files) {
    if (files.length === 0) return;
    const load = async (/** @type {File} */ file) => {
      ensure(file.size <= MAX_FILE_BYTES, `${file.name} is over 512 MiB; paste its SHA-256 hash instead`);
      return { name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) };
    };
    const asBytes = async () => ({ hash: await sha256((await load(files[0])).bytes) });
    this.#pasted.value = "";
    this.ask(
      async () => readFiles(await Promise.all(files.map(load))),
      files.length === 1 && button("Check it as a plain file", () => this.ask(asBytes)),
    );
  }

  /** @type {(read: () => Promise<Question>, otherwise: Child) => Promise<HTMLElement[]>} */
  async #answer(read, otherwise) {
    const row = (/** @type {Child} */ action) => (action ? [el("div", { class: "actions next" }, action)] : []);
    let question;
    try {
      question = await read();
    } catch (error) {
      return [banner("fail", "FAIL", "It cannot be read", sentence(messageOf(error))), ...row(otherwise)];
    }
    try {
      const log = await this.session.log();
      const verdict = await verify({ ...question, issuer: this.#issuer.value.trim() || question.issuer }, log);
      const wasParsed = question.doc || question.events;
      return verdictView(verdict, [
        ...this.#actions(question, verdict, log),
        wasParsed && !verdict.isAnchored && otherwise,
      ]);
    } catch (error) {
      if (error instanceof BadReceipt)
        return [banner("fail", "FAIL", "The receipt does not verify", sentence(error.message))];
      return [troubleBanner(error), ...row(button("Try again", () => this.#again?.()))];
    }
  }

  /** @type {(question: Question, verdict: Verdict, log: Log) => Child[]} */
  #actions(question, verdict, log) {
    const { dossier, contentHash, issuer, isAnchored, candidates } = verdict;
    const choose = (/** @type {string} */ candidate) =>
      button(`Expect ${candidate}`, () => this.ask(async () => ({ ...question, issuer: candidate })));
    const save = () =>
      offerFile(`receipt-${contentHash.slice(0, 8)}.json`, `${JSON.stringify(dossier.save(verdict, log.trust))}\n`);
    const askNow = () => this.ask(async () => ({ ...question, hash: contentHash, issuer, saved: undefined }));
    return [
      ...candidates.slice(0, MOST_CANDIDATES).map(choose),
      dossier.log
        ? isAnchored && !question.receipt && button("Save a receipt", save)
        : button("Ask the log now", askNow),
    ];
  }
}

/** @param {(files: File[]) => void} take */
function onFilesDropped(take) {
  const highlight = (/** @type {boolean} */ isOn) => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (highlight(event.dataTransfer?.types.includes("Files") ?? false)) event.preventDefault();
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}
