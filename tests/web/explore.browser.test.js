// The explorer, and the layout of every view, in Chromium.

import assert from "node:assert/strict";
import { browserTests, PHONE } from "./support/browser.js";
import { startLiar } from "./support/liar.js";

const { log, pageTest } = await browserTests();
const shownSeqs = (page) =>
  page.locator(".entries li").evaluateAll((rows) => rows.map((row) => Number(row.dataset.seq)));

pageTest("the tree head and new entries appear live, and older ones can be reached", async (page) => {
  await page.goto("/#explore");
  await page.getByText((await log.get("/v1/sth")).rootHash).waitFor();
  await page.locator(".entries li a").first().focus();
  const files = ["a", "b", "c", "d", "e", "f"].map((name) => log.write(`${name}.txt`, name));
  const { seq } = log.as()(`add ${files.join(" ")}`);
  await page.locator(`[data-seq="${seq}"]`).waitFor();
  await page.getByText((await log.get("/v1/sth")).rootHash).waitFor();
  assert.equal(await page.locator(".entries a:focus").count(), 1, "the keyboard keeps its place");
  const newest = await shownSeqs(page);
  await page.getByRole("link", { name: "Older entries" }).click();
  await page.getByRole("link", { name: "Log created" }).waitFor();
  assert.deepEqual([...newest, ...(await shownSeqs(page))], [...Array(seq + 1).keys()].reverse());
});

pageTest("the live view says when the log stops verifying", async (page, context) => {
  const liar = await startLiar(log.url);
  context.after(liar.close);
  await page.goto(`${liar.url}/#explore`);
  await page.getByRole("button", { name: "Pause" }).waitFor();
  liar.lie = (answer) => ({ ...answer, checkpoint: answer.checkpoint?.replace(/\n\d+\n/, "\n999\n") });
  await page.getByText(/Not up to date.*is wrong/).waitFor();
  liar.lie = null;
  await page.getByText("Not up to date").waitFor({ state: "hidden" });
});

pageTest("an entry shows its chain links and its Merkle path", async (page) => {
  const [{ hashes, entry }, { rootHash, treeSize }] = [await log.get("/v1/entries/5"), await log.get("/v1/sth")];
  await page.goto("/#explore");
  await page.getByLabel("Go to an entry").fill("5");
  await page.keyboard.press("Enter");
  await page.getByText("Entry 6 links back").waitFor();
  assert.equal(await page.locator(".checks .tone-pass").count(), 4);
  assert.deepEqual(await page.locator(".path .sibling title").allTextContents(), hashes);
  assert.equal(await page.locator(".path .root title").textContent(), rootHash);
  assert.equal(await page.locator(".chain code").first().innerText(), entry.prevHash.slice(0, 10));
  await page.locator(".chain").getByRole("link", { name: "entry 4" }).click();
  await page.getByRole("link", { name: "Verify the document" }).click();
  await page.getByRole("heading", { name: "PASS" }).waitFor();
  const ends = { 0: "nothing before", [treeSize - 1]: "nothing after yet", [treeSize]: "no such entry" };
  for (const [seq, text] of Object.entries(ends)) {
    await page.goto(`/#entry?seq=${seq}`);
    await page.getByText(text).waitFor();
    assert.equal(await page.locator("#explore-view .tone-fail").count(), 0);
  }
});

pageTest("a subject has a timeline and a proved status", async (page) => {
  const { id, seq } = log.issueCredential("a&b#c");
  for (const change of ["suspend", "reinstate", "revoke"]) log.as()(`${change} ${id}`);
  await page.goto(`/#entry?seq=${seq}`);
  await page.getByRole("link", { name: id }).click();
  await page.getByRole("heading", { name: "Timeline" }).waitFor();
  const steps = ["issued", "suspended", "reinstated", "revoked"].map((step) => `Credential ${step}`);
  assert.deepEqual(await page.locator(".entries li > a").allInnerTexts(), steps);
  assert.equal(await page.locator(".badge").innerText(), "revoked");
});

pageTest("an issuer's keys are shown with their states", async (page) => {
  const first = log.register("keys.example");
  for (const name of ["second", "third"]) log.cli(`keygen --out ${name}.key`);
  first("key rotate --new-key-id THIRD --public-key third.key.pub --keep");
  first("key revoke THIRD");
  const { contentHash } = first("key rotate --new-key-id SECOND --public-key second.key.pub --overlap 0s");
  await page.goto("/#issuer?issuer=keys.example");
  await page.getByText(contentHash).waitFor();
  const keys = await page.locator(".heading").allTextContents();
  assert.deepEqual(keys, ["PRIMARYretired", "THIRDrevoked", "SECONDactive"]);
  await page.goto("/#issuer?issuer=nobody.example");
  await page.getByText("There is no such issuer").waitFor();
});

for (const [colorScheme, isDark] of Object.entries({ light: false, dark: true })) {
  pageTest(
    `every view fits a phone in ${colorScheme}`,
    async (page) => {
      const { link, id } = log.publishClaim({ title: "W".repeat(300) });
      const views = ["/#trust", "/#explore", "/#entry?seq=0", "/#issuer?issuer=example.org", "/", link];
      for (const view of [...views, `/#subject?issuer=example.org&subject=${id}`]) {
        await page.goto("about:blank");
        await page.goto(view, { waitUntil: "networkidle" });
        await page.locator("h1:visible").waitFor();
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width, view);
      }
      const [red] = (await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).match(/\d+/);
      assert.equal(red < 128, isDark);
    },
    { ...PHONE, colorScheme },
  );
}
