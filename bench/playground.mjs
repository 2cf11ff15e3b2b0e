import { browserPath, launchBrowser, startServer } from "../test/playground/browser.js";

const VISITS = 7;

/** Milliseconds from the start of navigation until each selector first matches, for a visitor with an empty cache. */
async function visit(browser, url, selectors) {
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 } });
  const page = await context.newPage();
  await page.addInitScript((wanted) => {
    window.seen = [];
    const note = (selector, i) => {
      if (document.querySelector(selector)) window.seen[i] ??= performance.now();
    };
    new MutationObserver(() => wanted.forEach(note)).observe(document, { childList: true, subtree: true });
  }, selectors);
  await page.goto(url);
  for (const selector of selectors) await page.waitForSelector(selector);
  const times = await page.evaluate(() => window.seen);
  await context.close();
  return times;
}

async function* rows() {
  if (!browserPath) return yield ["Chromium is absent", "", ""];
  const parts = { "the fitted example's plot": ".view-body canvas", "the editor": ".monaco-editor .view-line" };
  const [server, browser] = await Promise.all([startServer(), launchBrowser()]);
  try {
    const visits = [];
    for (let i = 0; i < VISITS; i++) visits.push(await visit(browser, server.url, Object.values(parts)));
    for (const [i, name] of Object.keys(parts).entries()) {
      const times = visits.map((own) => own[i]).sort((a, b) => a - b);
      yield [name, times[VISITS >> 1].toFixed(0), times.at(-1).toFixed(0)];
    }
  } finally {
    await browser.close();
    server.stop();
  }
}

export const playgroundBenchmark = {
  title: "A first visit to the playground",
  columns: ["shown", "median, ms", "slowest, ms"],
  rows,
};
