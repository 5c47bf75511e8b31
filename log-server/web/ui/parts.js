// The pieces that every view is made of.

/** @import { Check } from "../verifier/verdict.js" */
/** @import { Child } from "./dom.js" */
import { Invalid, messageOf, Unreachable } from "../verifier/errors.js";
import { sentence } from "../verifier/verdict.js";
import { el, svg } from "./dom.js";

/** @typedef {Check["state"]} Tone */

const MARKS = {
  pass: { path: "M7 12.5l3.5 3.5L17 9", label: "Passed" },
  fail: { path: "M8.5 8.5l7 7m0-7l-7 7", label: "Failed" },
  warn: { path: "M12 7v6m0 4v.1", label: "Warning" },
  skip: { path: "M8 12h8", label: "Not checked" },
};

/** @type {Record<string, Tone>} */
const STATUS_TONES = { active: "pass", revoked: "fail", suspended: "fail", superseded: "warn" };

/** @param {Tone} tone */
function mark(tone) {
  const { path, label } = MARKS[tone];
  return svg(
    "svg",
    { class: "mark", viewBox: "0 0 24 24", role: "img", "aria-label": label },
    svg("path", { d: path }),
  );
}

/** @type {(tone: Tone, word: string, headline: string, detail?: string) => HTMLElement} */
export function banner(tone, word, headline, detail) {
  const lines = [el("h1", {}, word), el("p", { class: "headline" }, headline), detail && el("p", {}, detail)];
  return el("div", { class: `banner tone-${tone}`, tabindex: -1 }, mark(tone), el("div", {}, ...lines));
}

/**
 * For a log that is silent or whose answer fails, which says nothing about a document.
 * @param {unknown} error
 */
export function troubleBanner(error) {
  const headline = error instanceof Unreachable ? "The log could not be reached" : "The log's answer does not verify";
  const isExplained = error instanceof Unreachable || error instanceof Invalid;
  return banner("warn", "NO VERDICT", headline, sentence(isExplained ? messageOf(error) : "it is malformed"));
}

/** @param {Check[]} checks */
export function checkList(checks) {
  const item = (/** @type {Check} */ { state, title, detail, code }) => {
    const words = el("p", { class: "aside" }, detail, " ", state === "fail" && code && el("code", {}, code));
    return el("li", { class: `tone-${state}` }, mark(state), el("div", {}, el("b", {}, title), words));
  };
  return el("ul", { class: "checks" }, ...checks.map(item));
}

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export function card(title, ...children) {
  return el("section", { class: "card" }, el("h2", {}, title), ...children);
}

/** @type {(left: Child[], right: Child[]) => HTMLElement} */
export function columns(left, right) {
  return el("div", { class: "columns" }, el("div", {}, ...left), el("div", {}, ...right));
}

/**
 * Names and values. One with no value is left out.
 * @param {Record<string, Child>} rows
 */
export function facts(rows) {
  const given = Object.entries(rows).filter(([, value]) => value);
  return el("dl", { class: "facts" }, ...given.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]));
}

/** @param {...Child} children */
export function aside(...children) {
  return el("p", { class: "aside" }, ...children);
}

/** @param {string} text */
export function mono(text) {
  return el("code", {}, text);
}

/** @param {string} status */
export function badge(status) {
  return el("span", { class: `badge tone-${STATUS_TONES[status] ?? "skip"}` }, status);
}

/** @type {(summary: string, text: string) => HTMLElement} */
export function disclosure(summary, text) {
  return el("details", {}, el("summary", {}, summary), el("pre", {}, text));
}

/** @type {(label: string, act: () => void) => HTMLElement} */
export function button(label, act) {
  const element = el("button", { type: "button" }, label);
  element.addEventListener("click", act);
  return element;
}

/**
 * `CLAIM_PUBLISHED` as "Claim published".
 * @param {string} type
 */
export function typeName(type) {
  return type.charAt(0) + type.slice(1).toLowerCase().replaceAll("_", " ").replace(/^rl /, "RL ");
}
