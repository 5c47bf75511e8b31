// A log that lies gets no verdict, even when it holds its own key.

import assert from "node:assert/strict";
import { sign } from "node:crypto";
import { after, beforeEach, test } from "node:test";
import { Invalid } from "../../log-server/web/verifier/errors.js";
import { Dossier } from "../../log-server/web/verifier/dossier.js";
import { verify } from "../../log-server/web/verifier/verify.js";
import { hideRevocations, startLiar } from "./support/liar.js";
import { ADMIN, fixture, TestLog } from "./support/log.js";
import { verifierOf } from "./support/verifier.js";

const log = await TestLog.start();
const liar = await startLiar(log.url);
after(() => Promise.all([liar.close(), log.remove()]));

const [REVOKED, CLAIM] = ["data/samples/revoked.json", "data/samples/claim.json"];
let verifier;
beforeEach(async () => {
  liar.lie = null;
  verifier = await verifierOf(log, liar.url);
});

const refuses = (work, cause) => assert.rejects(work, (error) => error instanceof Invalid && cause.test(error.message));

/** A checkpoint of any tree and time, signed with the log's first key. */
function forged(size, root, time = Date.now()) {
  const [{ name, plainId, timedId }] = verifier.log.trust.policy.logs;
  const [text, seconds] = [
    `${name}\n${size}\n${Buffer.from(root, "hex").toString("base64")}\n`,
    Math.floor(time / 1000),
  ];
  const line = (start, message) => {
    const signature = sign(null, Buffer.from(message), log.read("data/keys/log.key"));
    return `— ${name} ${Buffer.concat([Buffer.from(start, "hex"), signature]).toString("base64")}\n`;
  };
  const timed = line(timedId + seconds.toString(16).padStart(16, "0"), `cosignature/v1\ntime ${seconds}\n${text}`);
  return `${text}\n${line(plainId, text)}${timed}`;
}

function showHead(checkpoint) {
  liar.lie = (answer, url) => (url.pathname === "/v1/sth" ? { checkpoint } : answer);
  return verifier.log.head();
}

test("a hidden revocation", async () => {
  liar.lie = hideRevocations;
  await refuses(verifier.files([REVOKED]), /status proof/);
});

test("a true status from before the revocation", async () => {
  const before = (await verifier.files([REVOKED])).entry.seq + 1;
  for (const [kind, cause] of Object.entries({ credential: /status proof/, log: /last entry/ })) {
    liar.lie = (answer, { pathname, searchParams }) => {
      if (searchParams.get("kind") !== kind) return answer;
      searchParams.set("treeSize", before);
      return log.get(`${pathname}?${searchParams}`);
    };
    await refuses(verifier.files([REVOKED]), cause);
  }
});

test("an entry that is not in the tree", async () => {
  liar.lie = ({ matches = [] }) => {
    for (const receipt of matches) receipt.leaf = btoa(atob(receipt.leaf).replace("example.org", "example.net"));
  };
  await refuses(verifier.files([CLAIM]), /signed root/);
});

test("a true entry that is about something else", async () => {
  const { seq } = (await verifier.files(["data/samples/note.txt"])).entry;
  liar.lie = async (answer) => (answer.matches ? { matches: [await log.get(`/v1/entries/${seq}`)] } : answer);
  assert.equal((await verifier.files([CLAIM])).isAnchored, false);
  await refuses(verifier.log.range(0, 1, await verifier.log.head()), /other entries/);
});

test("another text for a linked claim", async () => {
  liar.lie = (answer) => (answer.claim_id ? { ...answer, title: "Changed" } : answer);
  await refuses(verify({ id: log.json(CLAIM).claim_id, issuer: "example.org" }, verifier.log), /not the one/);
});

test("a ledger without its last event", async () => {
  const ledger = fixture("documents/ledger/valid.jsonl");
  log.as()(`add ${ledger}`);
  liar.lie = (answer, url) => (url.pathname === "/v1/history" ? { matches: answer.matches.slice(0, -1) } : answer);
  await refuses(verifier.files([ledger]), /do not add up/);
});

test("pages without end", async () => {
  liar.lie = (answer) => (answer.matches ? { ...answer, next: 0 } : answer);
  await refuses(verifier.files([CLAIM]), /do not advance/);
});

test("an old or future checkpoint", async () => {
  const { size, root } = await verifier.log.head();
  assert.equal((await showHead(forged(size, root, Date.now() - 4 * 60_000))).size, size);
  for (const minutes of [-6, 6])
    await refuses(showHead(forged(size, root, Date.now() + minutes * 60_000)), /5 minutes/);
});

test("a fresh time on a smaller tree, and a fork", async () => {
  const old = await verifier.log.head();
  log.publishClaim();
  const { size } = await verifier.log.head();
  await refuses(showHead(forged(old.size, old.root)), /seen before/);
  await refuses(showHead(forged(size, old.root)), /one history/);
  log.publishClaim();
  await refuses(showHead(forged(size + 1, old.root)), /one history/);
});

test("a log that grows while it answers is no liar", async () => {
  const dossier = await Dossier.now(verifier.log);
  const [old, { contentHash }] = [log.json(CLAIM), log.publishClaim()];
  assert.equal((await dossier.about("example.org", old.claim_id)).length, 1);
  assert.deepEqual(await dossier.withContent(contentHash, null), []);
});

test("a replaced key that signs on", async () => {
  log.cli("keygen --out data/keys/log-2.key");
  log.cli(`log-key rotate log --public-key data/keys/log-2.key.pub --overlap 0s ${ADMIN}`);
  log.publishClaim();
  const { size, root } = await verifier.log.head();
  await refuses(showHead(forged(size, root)), /not signed/);
});
