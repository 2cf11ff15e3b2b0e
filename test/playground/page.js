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
    return this.page.locator(`button:text-is(${JSON.stringify(name)})`).click();
  }

  async status(state) {
    return this.page.locator(`.status[data-state="${state}"]`).textContent();
  }

  /** Does something that starts a fit, and returns how that ended. */
  async fitAfter(action) {
    // A quick fit may begin and end between two looks at the page, so the page itself notes that it began.
    await this.page.locator(".status").evaluate((status) => {
      delete status.dataset.begun;
      const observer = new MutationObserver(() => {
        if (status.dataset.state !== "running") return;
        status.dataset.begun = "";
        observer.disconnect();
      });
      observer.observe(status, { attributeFilter: ["data-state"] });
    });
    await action();
    await this.page.locator(".status[data-begun]").waitFor();
    return this.status("fitted");
  }

  follow(fragment) {
    return this.page.evaluate((hash) => {
      location.hash = hash;
    }, fragment);
  }

  async tabs() {
    await this.page.locator('[data-view="parameters"]').waitFor();
    return this.page.locator('[role="tab"]').allInnerTexts();
  }

  async view(title) {
    if (title) await this.press(title);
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

  async downloads(...names) {
    await this.press("Download");
    const contents = [];
    for (const name of names) {
      const [file] = await Promise.all([this.page.waitForEvent("download"), this.press(name)]);
      contents.push(readFileSync(await file.path()));
    }
    await this.press("Close");
    return contents;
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
  const open = { faults: [] };
  beforeAll(async () => {
    if (browserPath) [open.server, open.browser] = await Promise.all([startServer(), launchBrowser()]);
  });
  afterEach(() => expect(open.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await open.browser?.close();
    open.server?.stop();
  });
  return async (path = "", options = {}) => {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await open.browser.newContext({ viewport: { width: 1100, height: 700 }, permissions, ...options });

    context.setDefaultTimeout(PATIENCE);
    context.on("request", (request) => {
      if (/^https?:/.test(request.url()) && !request.url().startsWith(open.server.url)) open.faults.push(request.url());
    });
    const page = await context.newPage();
    page.on("pageerror", (problem) => open.faults.push(problem.stack ?? problem.message));
    await page.goto(open.server.url + path);
    return new Playground(page);
  };
}
