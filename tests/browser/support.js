// Writes reports with the binary, and opens them as local files.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const devs = process.env.DEVS ?? join(root, "target/debug/devs");
export const folder = mkdtempSync(join(tmpdir(), "devs-reports-"));

const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs `devs ARGS --report NAME.html`, and gives the page's address. */
export function report(name, ...args) {
  const file = join(folder, `${name}.html`);
  const ran = spawnSync(devs, [...args, "--report", file], { cwd: root, encoding: "utf8" });
  assert.ok(existsSync(file), `devs ${args.join(" ")}: ${ran.error ?? ran.stderr}`);
  return pathToFileURL(file).href;
}

/** Uses a page. Fails if it logs anything, throws, opens a dialog or asks for another address. */
export async function visit(address, use, options = {}) {
  const viewport = { width: 1280, height: 800 };
  const page = await browser.newPage({ viewport, offline: true, ...options });
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() === address || complaints.push(request.url()));
  try {
    await page.goto(address);
    await use(page);
  } finally {
    await page.close();
  }
  assert.deepEqual(complaints, []);
}
