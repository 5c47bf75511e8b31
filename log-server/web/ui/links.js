// Links between the views.

/** @import { Child } from "./dom.js" */
import { el } from "./dom.js";

/**
 * A link within this page. No address from a document ever becomes a link.
 * @type {(view: string, query: Record<string, string>, label: string) => HTMLElement}
 */
export function link(view, query, label) {
  return el("a", { href: `#${view}?${new URLSearchParams(query)}` }, label);
}

/** @param {number} seq */
export function entryLink(seq, label = `entry ${seq}`) {
  return link("entry", { seq: String(seq) }, label);
}

/** @param {string} issuer */
export function issuerLink(issuer) {
  return link("issuer", { issuer }, issuer);
}

/** @type {(issuer: string, subject: string) => Child} */
export function subjectLink(issuer, subject) {
  return subject && link("subject", { issuer, subject }, subject);
}
