import { browserPath } from "./browser.js";

export function teardown() {
  if (!browserPath) console.log("Skipped the tests that need a browser: install Chromium, or name one in CHROMIUM.");
}
