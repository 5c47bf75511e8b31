// The explorer's first view: the tree head, its witnesses, and the newest entries as they arrive.

/** @import { Log } from "../verifier/log.js" */
/** @import { Checkpoint } from "../verifier/trust.js" */
import { messageOf } from "../verifier/errors.js";
import { formatTime } from "../verifier/time.js";
import { sentence } from "../verifier/verdict.js";
import { el, fill } from "./dom.js";
import { entryList, entryRow } from "./entry-list.js";
import { link } from "./links.js";
import { aside, button, card, checkList, facts, mono } from "./parts.js";

const ROWS = 15;
/** Asking at intervals, unlike following a stream, costs the same however fast the log grows. */
const POLL_MILLIS = 2000;

/**
 * @param {Log} log
 * @param {URLSearchParams} query With `before`, older entries are shown, and stay as they are.
 * @param {AbortSignal} left
 */
export async function headView(log, query, left) {
  const before = /^[1-9]\d*$/.test(query.get("before") ?? "") ? Number(query.get("before")) : Infinity;
  const [head, witnesses, list, trouble] = [el("div"), el("div"), entryList([]), el("p", { role: "status" })];
  const older = el("p");
  let [shown, isPaused] = [0, false];

  async function refresh() {
    const checkpoint = await log.head();
    const end = Math.min(checkpoint.size, before);
    const entries = end > shown ? await log.range(Math.max(shown, end - ROWS), end, checkpoint) : [];
    fill(head, headFacts(checkpoint));
    fill(witnesses, witnessList(checkpoint));
    // Rows are added and never redrawn, so the keyboard's place is kept.
    for (const row of entries.map(entryRow)) {
      row.classList.toggle("arrived", shown > 0);
      list.prepend(row);
    }
    while (list.children.length > ROWS) list.lastElementChild?.remove();
    if (end > shown) fill(older, end > ROWS && link("explore", { before: String(end - ROWS) }, "Older entries"));
    shown = end;
  }

  async function keepRefreshing() {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLIS));
      if (left.aborted) return;
      if (isPaused || document.hidden) continue;
      const failure = await refresh().catch((error) => `Not up to date. ${sentence(messageOf(error))}`);
      fill(trouble, failure ?? null).hidden = !failure;
    }
  }

  await refresh();
  trouble.hidden = true;
  const pause = button("Pause", () => {
    isPaused = !isPaused;
    fill(pause, isPaused ? "Resume" : "Pause");
  });
  const isLive = before === Infinity;
  if (isLive) keepRefreshing();
  const heading = el(
    "div",
    { class: "heading" },
    el("h2", {}, isLive ? "Newest entries, live" : "Older entries"),
    isLive && pause,
  );
  const proved = aside("Each entry's inclusion under the signed root was checked in this browser.");
  return [
    el("h1", {}, log.trust.policy.origin),
    el(
      "div",
      { class: "columns level" },
      card("Signed tree head", head),
      el("div", {}, card("Witnesses", witnesses), finder()),
    ),
    el("section", { class: "card" }, heading, trouble, list, older, proved),
  ];
}

/** @param {Checkpoint} checkpoint */
function headFacts({ size, root, time }) {
  return facts({ Entries: size.toLocaleString("en"), Signed: formatTime(time), Root: mono(root) });
}

/** @param {Checkpoint} checkpoint */
function witnessList({ witnesses, strangers, origin }) {
  const others = strangers.filter((name) => name !== origin);
  if (witnesses.size + others.length === 0) return aside("No witness has cosigned this tree head yet.");
  return checkList([
    ...[...witnesses].map(([title, time]) => ({
      state: /** @type {const} */ ("pass"),
      title,
      detail: `Cosigned at ${formatTime(time)}.`,
    })),
    ...others.map((title) => ({
      state: /** @type {const} */ ("skip"),
      title,
      detail: "Not checked: its key is not in a pinned policy.",
    })),
  ]);
}

function finder() {
  const input = /** @type {HTMLInputElement} */ (
    el("input", { required: "", spellcheck: "false", autocapitalize: "off" })
  );
  const form = el(
    "form",
    { class: "card finder" },
    el("label", {}, "Go to an entry's number or an issuer", input),
    el("button", {}, "Go"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const text = input.value.trim();
    location.hash = /^\d+$/.test(text) ? `entry?seq=${text}` : `issuer?${new URLSearchParams({ issuer: text })}`;
  });
  return form;
}
