// Telling what was dropped or pasted.

/** @import { Bytes } from "./bytes.js" */
/** @import { Doc } from "./families.js" */
/** @import { Json } from "./json.js" */
/** @import { Matter } from "./judge.js" */
import { fromBase64, isHash, textOf, toHex } from "./bytes.js";
import { sha256 } from "./crypto.js";
import { ensure, unlessInvalid } from "./errors.js";
import { FAMILIES, familyOf, readDocument } from "./families.js";
import { canonical, countMembers, parseJson } from "./json.js";
import { parseNote } from "./note.js";

/**
 * A matter, perhaps with a receipt: `saved` from `verify --save`, or `receipt` from an append.
 * @typedef {Omit<Matter, "entry" | "issuer"> & { issuer?: string | null, saved?: Json, receipt?: Json }} Question
 * @typedef {{ name: string, bytes: Bytes }} GivenFile
 */

const TLOG_PROOF = "c2sp.org/tlog-proof@v1\n";
const LOOKS_LIKE_JSON = /^\s*(\[\s*)?\{\s*"/;

/**
 * @param {string} pasted
 * @returns {Promise<Question>}
 */
export async function readPasted(pasted) {
  const text = pasted.trim();
  if (text.startsWith(TLOG_PROOF)) return { receipt: readTlogProof(`${text}\n`) };
  const hash = lenientHash(text);
  const question = hash ? { hash } : readLink(text);
  if (question) return question;
  ensure(/^[[{]/.test(text), "expected a JSON document, a SHA-256 hash, a receipt, a QR payload or a claim's link");
  return (await readJsonText(text)) ?? { hash: await sha256(pasted) };
}

/**
 * One document or file, perhaps with its `.sig` file or its saved receipt.
 * @param {GivenFile[]} files
 * @returns {Promise<Question>}
 */
export async function readFiles(files) {
  const signature = files.length > 1 ? files.find(({ name }) => name.endsWith(".sig")) : undefined;
  const questions = await Promise.all(files.filter((file) => file !== signature).map(readFile));
  const [receipts, others] = [questions.filter(({ saved }) => saved), questions.filter(({ saved }) => !saved)];
  ensure(
    receipts.length <= 1 && others.length <= 1,
    "choose one document, with its .sig file or receipt if it has one",
  );
  return { ...others[0], ...receipts[0], detached: signature?.bytes ?? null };
}

/**
 * A damaged document is refused, and never taken for a mere file.
 * @param {GivenFile} file
 * @returns {Promise<Question>}
 */
async function readFile({ name, bytes }) {
  const opening = new TextDecoder().decode(bytes.subarray(0, 4096).filter((byte) => byte > 0 && byte < 0x80));
  if (opening.startsWith(TLOG_PROOF)) return { receipt: readTlogProof(textOf(bytes)) };
  const isJson = /\.(jsonl?|ndjson|jsonld)$/i.test(name) || LOOKS_LIKE_JSON.test(opening);
  return (isJson ? await readJsonText(textOf(bytes)) : null) ?? { hash: await sha256(bytes) };
}

/**
 * Reads a claim's link. The address is never fetched.
 * @param {string} text
 * @returns {Question | null}
 */
export function readLink(text) {
  try {
    const { pathname, searchParams } = new URL(text);
    const id = /\/verify\/([^/]+)$/.exec(pathname)?.[1];
    return id ? { id: decodeURIComponent(id), issuer: searchParams.get("issuer") || null } : null;
  } catch {
    return null;
  }
}

/** @param {unknown} text */
function lenientHash(text) {
  const hash = typeof text === "string" && text.trim().toLowerCase().replace("sha256:", "");
  return isHash(hash) ? hash : null;
}

/**
 * @param {string} text
 * @returns {Promise<Question | null>} Null for JSON of no known kind.
 */
async function readJsonText(text) {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim());
  const isJsonLines = lines.length > 1 && (await unlessInvalid(() => parseJson(lines[0]))) !== null;
  const value = isJsonLines ? lines.map(parseJson) : parseJson(text);
  const doc = await readDocument(value);
  if (doc) return { doc };
  const list = Array.isArray(value) ? value : value?.events;
  if (Array.isArray(list) && list.some(familyOf)) return { events: await readEvents(list) };
  if (String(value?.format).startsWith("tallylog/") && "anchor" in value) return { saved: value };
  const receipt = [value, value?.receipt].find((item) => countMembers(item, "leaf", "hashes", "checkpoint") === 3);
  if (receipt) return { receipt };
  const hash = lenientHash(value?.sha256);
  const isQrPayload = hash !== null && typeof value.id === "string" && typeof value.u === "string";
  return isQrPayload ? { hash, id: value.id, issuer: readLink(value.u)?.issuer } : null;
}

/** @param {Json[]} list */
async function readEvents(list) {
  const isOneLedger = list.every(
    (item) => familyOf(item) === FAMILIES.ledgerEvent && canonical(item.responseId) === canonical(list[0].responseId),
  );
  ensure(isOneLedger, "it holds several documents; this page takes one document, or one ledger, at a time");
  return /** @type {Doc[]} */ (await Promise.all(list.map(readDocument)));
}

/** @param {string} text */
function readTlogProof(text) {
  const parts = /^extra (\S+)\nindex (0|[1-9]\d*)\n((?:\S+\n)*)\n([^]*)$/.exec(text.slice(TLOG_PROOF.length));
  ensure(parts, "a .tlog-proof needs the entry on its `extra` line");
  const [, leaf, index, path, checkpoint] = parts;
  const hashes = (path.match(/\S+/g) ?? []).map((hash) => toHex(fromBase64(hash)));
  return { seq: Number(index), leaf, treeSize: parseNote(checkpoint).size, hashes, checkpoint };
}
