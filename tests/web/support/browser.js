// Headless Chromium on a log of its own, for one file of tests.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { TestLog } from "./log.js";

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

export function launchChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? found.find(existsSync);
  assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
  return chromium.launch({ executablePath, headless: true, args: QUIET });
}

/** Gives the log, and a `test` whose body gets a new page. A script error or a breach of the policy fails it. */
export async function browserTests() {
  const browser = await launchChromium();
  after(() => browser.close());
  const log = await TestLog.start();
  after(() => log.remove());
  const pageTest = (name, body, options = {}) =>
    test(name, async (context) => {
      const [page, faults] = [await browser.newPage({ baseURL: log.url, ...options }), []];
      context.after(() => page.close());
      page.on("pageerror", (error) => faults.push(error.message));
      page.on(
        "console",
        (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
      );
      await body(page, context);
      assert.deepEqual(faults, []);
    });
  return { log, pageTest };
}

/** Waits for the verdict, and asserts its word and what else it says. */
export async function expectVerdict(page, word, ...texts) {
  const heading = page.locator("#result .banner:not(.tone-skip) h1");
  await heading.waitFor();
  const shown = await page.locator("#result").innerText();
  assert.equal(await heading.innerText(), word, shown);
  for (const text of texts) assert.ok(shown.includes(text), `${text} is not in:\n${shown}`);
  return shown;
}

export async function paste(page, text) {
  await page.getByLabel("Paste a document").fill(text);
  await page.getByRole("button", { name: "Verify", exact: true }).click();
}

export async function choose(page, ...paths) {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "Choose a file" }).click();
  await (await chooser).setFiles(paths);
}

export async function download(page, label, path) {
  const started = page.waitForEvent("download");
  await page.getByRole("button", { name: label }).click();
  await (await started).saveAs(path);
}

export async function pin(page, policy) {
  await page.getByRole("link", { name: "Trust", exact: true }).click();
  await page.getByLabel("The log's key, or a policy").fill(policy);
  await page.getByRole("button", { name: "Pin", exact: true }).click();
  await page.getByText(/^Pinned/).waitFor();
  await page.getByRole("link", { name: "Verify", exact: true }).click();
}
