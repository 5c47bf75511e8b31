// A list of entries, as the explorer shows it.

/** @import { Entry } from "../verifier/entry.js" */
import { concerns } from "../verifier/entry.js";
import { formatTime } from "../verifier/time.js";
import { el } from "./dom.js";
import { entryLink, issuerLink, subjectLink } from "./links.js";
import { aside, mono, typeName } from "./parts.js";

/** @param {Entry} entry */
export function entryRow(entry) {
  const { seq, type, subject, time, details, value } = entry;
  const [issuer, reason] = [concerns(entry), details.reasonCode ?? details.reason];
  const about = subject !== issuer && subjectLink(issuer, subject);
  return el(
    "li",
    { "data-seq": seq },
    mono(String(seq)),
    entryLink(seq, typeName(type)),
    el("time", { class: "aside", datetime: value.timestamp }, formatTime(time)),
    aside(issuerLink(issuer), about && " · ", about, reason && ` · ${reason}`),
  );
}

/** @param {Entry[]} entries */
export function entryList(entries) {
  return el("ol", { class: "entries" }, ...entries.map(entryRow));
}
