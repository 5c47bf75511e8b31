// Starts the page, and shows the view that the address names.

/** @import { Log } from "../verifier/log.js" */
import { isHash } from "../verifier/bytes.js";
import { hasEd25519 } from "../verifier/crypto.js";
import { readLink } from "../verifier/input.js";
import { byId, fill } from "./dom.js";
import { entryView } from "./entry-view.js";
import { headView } from "./head-view.js";
import { issuerView, subjectView } from "./issuer-views.js";
import { aside, banner, troubleBanner } from "./parts.js";
import { Session } from "./session.js";
import { setUpTrust, showTrust } from "./trust-view.js";
import { VerifyView } from "./verify-view.js";

/** @type {Map<string, (log: Log, query: URLSearchParams, left: AbortSignal) => Promise<HTMLElement[]>>} */
const EXPLORER_VIEWS = new Map([
  ["explore", headView],
  ["entry", entryView],
  ["subject", subjectView],
  ["issuer", issuerView],
]);

class App {
  #session = new Session();
  #verifier = new VerifyView(this.#session, () => {
    history.pushState(null, "", "#verify");
    this.#reveal("verify");
  });
  /** Aborted when the view on show is left. */
  #visit = new AbortController();

  async start() {
    setUpTrust(this.#session, () => this.#verifier.clear());
    addEventListener("hashchange", async () => {
      const heading = (await this.#route())?.querySelector("h1");
      heading?.setAttribute("tabindex", "-1");
      heading?.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
    await this.#route();
  }

  /** Gives the section that it showed, unless the user has moved on. */
  async #route() {
    const [name, search] = location.hash.slice(1).split("?");
    const [query, explorerView] = [new URLSearchParams(search), EXPLORER_VIEWS.get(name)];
    const hasNoLog = !this.#session.pin && !this.#session.servedBy;
    if (name === "trust" || hasNoLog) {
      await showTrust(this.#session);
      return this.#reveal("trust");
    }
    if (explorerView) {
      const section = fill(this.#reveal("explore"), aside("Checking the log's proofs…"));
      const left = this.#visit.signal;
      const drawn = this.#session.log().then((log) => explorerView(log, query, left));
      const view = await drawn.catch((error) => [troubleBanner(error)]);
      return left.aborted ? null : fill(section, ...view);
    }
    const [section, question] = [this.#reveal("verify"), name ? linkedQuestion(query) : readLink(location.href)];
    if (question) await this.#verifier.ask(async () => question);
    return question ? null : section;
  }

  /** @param {"verify" | "explore" | "trust"} name */
  #reveal(name) {
    this.#visit.abort();
    this.#visit = new AbortController();
    for (const tab of document.querySelectorAll("nav a")) {
      const view = tab.getAttribute("href")?.slice(1);
      byId(`${view}-view`, HTMLElement).hidden = view !== name;
      tab.ariaCurrent = view === name ? "page" : null;
      if (view === name) document.title = `${tab.textContent} · Tallylog`;
    }
    return byId(`${name}-view`, HTMLElement);
  }
}

/** @param {URLSearchParams} query */
function linkedQuestion(query) {
  const [hash, id, issuer] = [query.get("hash"), query.get("id"), query.get("issuer")];
  return isHash(hash) ? { hash, issuer } : id ? { id, issuer } : null;
}

if (await hasEd25519()) {
  await new App().start();
} else {
  const [headline, advice] = isSecureContext
    ? ["This browser cannot check Ed25519 signatures", "Update it, or use log-client verify."]
    : ["Browsers check signatures only on a secure page", "Open this log over HTTPS, or at localhost."];
  document.querySelector("main")?.prepend(banner("warn", "NO VERDICT", headline, advice));
}
