// The page's verifier, run in Node.

import { readFileSync } from "node:fs";
import { readFiles } from "../../../log-server/web/verifier/input.js";
import { Log } from "../../../log-server/web/verifier/log.js";
import { Policy } from "../../../log-server/web/verifier/policy.js";
import { Trust } from "../../../log-server/web/verifier/trust.js";
import { verify } from "../../../log-server/web/verifier/verify.js";

/** A verifier that has pinned the log's policy, and remembers what it sees. */
export async function verifierOf(testLog, url = testLog.url) {
  const kept = new Map();
  const memory = { getItem: (name) => kept.get(name) ?? null, setItem: (name, value) => kept.set(name, value) };
  const log = new Log(url, new Trust(await Policy.parse(testLog.read("data/log.policy"))), memory);
  const load = (name) => ({ name, bytes: new Uint8Array(readFileSync(testLog.path(name))) });
  return { log, files: async (names, more) => verify({ ...(await readFiles(names.map(load))), ...more }, log) };
}

export const codesOf = (verdict) => [...new Set(verdict.failures.map(({ code }) => code))].sort();
