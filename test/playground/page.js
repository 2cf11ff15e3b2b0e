import { readFileSync } from "node:fs";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { browserPath, launchBrowser, startServer } from "./browser.js";

const PATIENCE = 60_000;

/** What a user does on the page. */
class Playground {
  constructor(page) {
    this.page = page;
  }

  press(name) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  async status(state) {
    return this.page.locator(`.status[data-state="${state}"]`).textContent();
  }

  async view(title) {
    if (title) await this.page.getByRole("tab", { name: title, exact: true }).click();
    const body = this.page.locator('.view-body[aria-busy="false"]');
    await body.waitFor();
    return body;
  }

  /** Replaces the model, as a paste would. */
  async write(source) {
    await this.page.locator(".monaco-editor .view-lines").click();
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.page.evaluate((text) => navigator.clipboard.writeText(text), source);
    await this.page.keyboard.press("ControlOrMeta+v");
  }

  async text() {
    return (await this.page.locator(".monaco-editor .view-lines").innerText()).replaceAll("\u00a0", " ");
  }

  upload(files) {
    const chosen = Object.entries(files).map(([name, content]) => ({
      name,
      mimeType: "application/octet-stream",
      buffer: Buffer.from(content),
    }));
    return this.page.locator('input[type="file"]').setInputFiles(chosen);
  }

  async download(name) {
    await this.press("Download");
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.press(name)]);
    await this.press("Close");
    return readFileSync(await file.path());
  }

  async link() {
    await this.press("Share");
    const link = await this.page.getByLabel("Link").inputValue();
    await this.press("Close");
    return link;
  }
}

/** Gives a function that opens the playground as a new visitor. No page may throw, or ask anything of another host. */
export function usePlayground() {
  const open = { contexts: [], faults: [] };
  beforeAll(async () => {
    if (browserPath) [open.server, open.browser] = await Promise.all([startServer(), launchBrowser()]);
  });
  afterEach(async () => {
    for (const context of open.contexts.splice(0)) await context.close();
    expect(open.faults.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await open.browser?.close();
    open.server?.stop();
  });
  return async (url = open.server.url, options = {}) => {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await open.browser.newContext({ viewport: { width: 1400, height: 900 }, permissions, ...options });
    open.contexts.push(context);
    context.setDefaultTimeout(PATIENCE);
    context.on("request", (request) => {
      if (/^https?:/.test(request.url()) && !request.url().startsWith(open.server.url)) open.faults.push(request.url());
    });
    const page = await context.newPage();
    page.on("pageerror", (problem) => open.faults.push(problem.stack ?? problem.message));
    await page.goto(url);
    return new Playground(page);
  };
}
