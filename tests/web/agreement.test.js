// The page's verifier and log-client must give the same verdict on the same input.

import assert from "node:assert/strict";
import { sign } from "node:crypto";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { canonical } from "../../log-server/web/verifier/json.js";
import { Log } from "../../log-server/web/verifier/log.js";
import { leafHash } from "../../log-server/web/verifier/merkle.js";
import { BadReceipt, verify } from "../../log-server/web/verifier/verify.js";
import { ADMIN, fixture, fixtureJson, TestLog } from "./support/log.js";
import { codesOf, verifierOf } from "./support/verifier.js";

const log = await TestLog.start();
after(() => log.remove());
const [verifier, issuer] = [await verifierOf(log), log.as()];

/** Both find exactly these faults, and each accepts the receipt that the other saves. */
async function agree(file, codes, { demanded, beside = [] } = {}) {
  const option = demanded ? ` --issuer ${demanded}` : "";
  const theirs = log.cli(`verify ${file} --save theirs.json${option}`, [0, 1, 2]);
  const ours = await verifier.files([file, ...beside], demanded && { issuer: demanded });
  const notLogged = theirs.warnings.filter((code) => code === "WARN_HASH_NOT_CHAINED");
  assert.deepEqual([codesOf(ours), [...theirs.errors, ...notLogged].sort()], [codes, codes], file);
  assert.deepEqual([ours.isValid, theirs.isValid], [codes.length === 0, codes.length === 0], file);
  assert.deepEqual([ours.status, ours.contentHash], [theirs.status, theirs.contentHash], file);
  if (!ours.isAnchored) return;
  assert.deepEqual([ours.issuer, ours.keyId], [theirs.issuer, theirs.keyId], file);
  const offline = await verifier.files([file, "theirs.json", ...beside], demanded && { issuer: demanded });
  assert.deepEqual([offline.dossier.log, codesOf(offline)], [null, codes], file);
  log.write("ours.json", ours.dossier.save(ours, verifier.log.trust));
  assert.deepEqual(log.cli(`verify ${file} --receipt ours.json${option}`, [0, 1]).errors, theirs.errors, file);
}

const altered = (file, change) => log.write("altered.json", { ...log.json(file), ...change });

test("on a sample of each family", async () => {
  for (const name of ["credential.json", "claim.json", "event.json", "schema.json", "list.json", "note.txt"]) {
    await agree(`data/samples/${name}`, []);
  }
  await agree("data/samples/revoked.json", ["ERR_REVOKED"]);
  issuer(`add ${fixture("documents/audit-log/valid.json")}`);
  await agree(fixture("documents/audit-log/valid.json"), []);
  await agree(log.write("unknown.txt", "never logged"), ["WARN_HASH_NOT_CHAINED"]);
});

test("on changed documents", async () => {
  const [claim, unlogged] = ["data/samples/claim.json", ["ERR_SIGNATURE_INVALID", "WARN_HASH_NOT_CHAINED"]];
  await agree(altered(claim, { title: "Changed" }), ["BADHASH", "NOTINLOG"]);
  await agree(altered(claim, { signature: `ed25519:${Buffer.alloc(64, 7).toString("base64")}` }), ["BADSIG"]);
  await agree(
    altered("data/samples/credential.json", { id: "urn:merajutasa:cred:00000000-0000-4000-8000-0000000000ff" }),
    unlogged,
  );
  await agree(altered("data/samples/list.json", { crl_id: "another-list" }), unlogged);
  const { file } = log.issueCredential("changed");
  const { proof } = log.json(file);
  await agree(altered(file, { validFrom: "2020-01-01T00:00:00Z" }), unlogged);
  await agree(altered(file, { proof: { ...proof, created: "2020-01-01T00:00:00Z" } }), ["ERR_SIGNATURE_INVALID"]);
  await agree(altered(file, { proof: { ...proof, cryptosuite: "eddsa-rdfc-2022" } }), ["ERR_UNSUPPORTED_SUITE"]);
  await agree(altered(file, { proof: { ...proof, verificationMethod: "example.org#other" } }), ["ERR_KEY_UNKNOWN"]);
  await agree(altered(file, { proof: undefined }), []);
  await agree(file, ["ERR_WRONG_ISSUER"], { demanded: "example.net" });
});

test("through a credential's life", async () => {
  const { file, id, contentHash } = log.issueCredential("life");
  issuer(`suspend ${id} --not-before 2999-01-01T00:00:00Z`);
  await agree(file, []);
  issuer(`suspend ${id}`);
  await agree(file, ["ERR_SUSPENDED"]);
  issuer(`reinstate ${id}`);
  await agree(file, []);
  const wasValid = new Date().toISOString();
  issuer(`revoke ${id}`);
  await agree(file, ["ERR_REVOKED"]);
  issuer(`add ${log.write("bare.txt", canonical(log.json(file), ["proof"]))} --artifact`);
  assert.deepEqual(codesOf(await verify({ hash: contentHash }, verifier.log)), ["ERR_REVOKED"]);
  log.cli(`verify ${file} --at ${wasValid} --save then.json`);
  assert.equal((await verifier.files(["then.json"])).isValid, true);
  await assert.rejects(verifier.files([altered("then.json", { at: new Date().toISOString() })]), BadReceipt);
});

test("on dates and delegations", async () => {
  await agree(log.issueCredential("expired", { validUntil: "2025-05-01T00:00:00Z" }).file, ["ERR_EXPIRED"]);
  await agree(log.issueCredential("early", { validFrom: "2999-01-01T00:00:00Z" }).file, ["ERR_NOT_YET_VALID"]);
  const parent = log.issueCredential("parent");
  const credentialSubject = { attenuatedFrom: parent.id, revocationPolicy: "cascading" };
  const child = log.issueCredential("child", { credentialSubject });
  await agree(child.file, []);
  issuer(`revoke ${parent.id}`);
  await agree(child.file, ["ERR_REVOKED"]);
});

test("on a claim whose hash another issuer logs too", async () => {
  const { file, id: subject, contentHash, receipt } = log.publishClaim();
  const [origin, copier] = [verifier.log.trust.policy.origin, "copier.example"];
  const details = { issuedAt: receipt.entry.details.issuedAt };
  const statement = { type: "CLAIM_PUBLISHED", issuer: copier, keyId: "PRIMARY", subject, contentHash, details };
  log.register(copier);
  const text = `tallylog/v1 statements\n${origin}\n1\n${await leafHash(canonical(statement))}\n`;
  const signature = sign(null, Buffer.from(text), log.read(`${copier}.key`)).toString("base64");
  const appended = await fetch(`${log.url}/v1/entries`, {
    method: "POST",
    body: JSON.stringify({ statement, signature }),
  });
  assert.equal(appended.status, 201);
  await agree(file, []);
  await agree(file, ["BADSIG"], { demanded: copier });
});

test("on superseded and v0.1 claims", async () => {
  const old = log.publishClaim();
  await agree(log.publishClaim({ supersedes: old.id }).file, []);
  await agree(old.file, ["SUPERSEDED"]);
  const legacy = fixtureJson("documents/claim/valid-legacy.json");
  const [file, signature] = [log.write(`${legacy.claim_id}.json`, legacy), `${legacy.claim_id}.sig`];
  log.write(
    signature,
    sign(null, Buffer.from(canonical(legacy)), log.read("data/samples/issuer.key")).toString("base64"),
  );
  issuer(`add ${file}`);
  await agree(file, [], { beside: [signature] });
  assert.deepEqual(codesOf(await verifier.files([file])), ["BADSIG"]);
  assert.equal((await verify({ id: legacy.claim_id, issuer: "example.org" }, verifier.log)).isValid, true);
});

test("on a file that two issuers logged", async () => {
  const file = log.write("shared.txt", "shared");
  for (const signer of [issuer, log.register("second.example")]) signer(`add ${file}`);
  await agree(file, ["AMBIGUOUS_ISSUER"]);
  await agree(file, [], { demanded: "second.example" });
});

test("on retired and revoked keys", async () => {
  const first = log.register("keys.example");
  const { file } = log.issueCredential("keyed", { issuer: "keys.example" }, first);
  log.cli("keygen --out next.key");
  first("key rotate --new-key-id NEXT --public-key next.key.pub --overlap 0s");
  await agree(file, []);
  log.as("keys.example", "NEXT", "next.key")("key revoke PRIMARY");
  await agree(file, ["ERR_KEY_REVOKED"]);
});

test("on exported ledgers", async () => {
  const lines = readFileSync(fixture("documents/ledger/valid.jsonl"), "utf8").trim().split("\n");
  const exported = (events) => log.write("ledger.jsonl", events.join("\n"));
  issuer(`add ${exported(lines)}`);
  await agree(exported(lines), []);
  await agree(exported(lines.slice(0, -1)), ["EVENT_DROPPED"]);
  await agree(exported([...lines, lines[0]]), ["EVENT_ADDED"]);
  await agree(exported([lines[1], lines[0], ...lines.slice(2)]), ["EVENT_REORDERED"]);
  await agree(exported(lines.with(0, lines[0].replace("10:01:00", "10:00:00"))), ["EVENT_CHANGED"]);
});

test("on what the agent signs", async () => {
  issuer("agent authorize status");
  const { contentHash } = issuer(`add ${log.write("badge.bin", "a badge")} --badge`);
  const response = log.write("response.json", await log.get(`/v1/issuers/example.org/status/${contentHash}`));
  await agree(response, []);
  issuer(`revoke ${contentHash}`);
  await agree(response, ["ERR_REVOKED"]);
  await agree(log.write("made.json", await log.get("/v1/issuers/example.org/crl")), []);
});

test("after the log changes its key", async () => {
  log.cli("verify data/samples/claim.json --save before.json");
  log.cli("keygen --out data/keys/log-2.key");
  log.cli(`log-key rotate log --public-key data/keys/log-2.key.pub --overlap 0s ${ADMIN}`);
  const { file } = log.publishClaim();
  await agree(file, []);
  const { vkey } = await log.get("/v1/log");
  const unpinned = await Log.onItsWord(log.url, verifier.log.memory);
  for (const { trust } of [verifier.log, unpinned]) assert.equal(trust.newestKey.vkey, vkey);
  for (const receipt of ["before.json", "theirs.json"]) {
    assert.equal((await (await verifierOf(log)).files([receipt])).isValid, true);
  }
});
