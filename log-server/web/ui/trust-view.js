// The trust view, and the line at the foot of every view that says which key is trusted.

/** @import { Session } from "./session.js" */
import { messageOf } from "../verifier/errors.js";
import { sentence } from "../verifier/verdict.js";
import { byId, el, fill, offerFile } from "./dom.js";
import { link } from "./links.js";
import { aside, facts, mono } from "./parts.js";

/**
 * @param {Session} session
 * @param {() => void} changed Called when another key is trusted, so that no old verdict stays on show.
 */
export function setUpTrust(session, changed) {
  const [policy, url] = [byId("policy", HTMLTextAreaElement), byId("url", HTMLInputElement)];
  /** @type {(work: () => Promise<unknown>, done: string) => Promise<void>} */
  const report = async (work, done) => {
    const message = await work().then(
      () => done,
      (error) => sentence(messageOf(error)),
    );
    await showTrust(session);
    fill(byId("trust-message", HTMLElement), message);
  };
  byId("url-label", HTMLElement).hidden = session.servedBy !== null;
  byId("trust-form", HTMLElement).addEventListener("submit", (event) => {
    event.preventDefault();
    const done = session.servedBy
      ? "Pinned in this browser."
      : "Pinned until you close this page. Save it to keep that.";
    report(() => session.pinTo(policy.value, url.value.trim()).then(changed), done);
  });
  byId("forget", HTMLElement).addEventListener("click", () => {
    report(() => session.forget().then(changed), "This browser now remembers nothing of the log.");
  });
  byId("save-page", HTMLElement).addEventListener("click", () => {
    report(async () => offerFile("tallylog-verify.html", await session.savedCopy()), "Saved as tallylog-verify.html.");
  });
  showTrust(session);
}

/** @param {Session} session */
export async function showTrust(session) {
  const [state, line] = [byId("trust-state", HTMLElement), byId("trust-line", HTMLElement)];
  const heading = el("h2", {}, "The log's key");
  try {
    const { trust, url } = await session.log();
    const { policy, newestKey, rotations } = trust;
    const source = session.pin ? "which you pinned" : "on this server's word";
    const followed = session.pin && rotations.length > 0 ? policy.logs[0].vkey : null;
    const rows = facts({
      Log: policy.origin,
      Address: url,
      Key: mono(newestKey.vkey),
      "Successor of": followed && mono(followed),
      Witnesses: [...policy.witnesses.keys()].join(", ") || "none",
      Quorum: policy.hasQuorum && policy.quorum,
    });
    const advice = session.pin
      ? "This key is pinned. An answer that neither it nor a proved successor signed is refused."
      : "This key is not pinned: the server named it. Compare it with one that you got elsewhere, and pin that.";
    fill(state, heading, rows, aside(advice));
    const name = mono(`${newestKey.name}+${newestKey.plainId}`);
    fill(
      line,
      "This page trusts the log key ",
      name,
      `, ${followed ? "the successor of the one you pinned" : source}. `,
      link("trust", {}, "Change"),
    );
  } catch (error) {
    fill(state, heading, el("p", {}, sentence(messageOf(error))));
    fill(line, "This page trusts no log key yet. ", link("trust", {}, "Pin one"));
  }
}
