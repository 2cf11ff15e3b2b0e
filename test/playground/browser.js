import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));

/** `CHROMIUM` names the browser, or else it is looked for on the path. Undefined if there is none. */
export const browserPath = (process.env.CHROMIUM === undefined ? onPath : [process.env.CHROMIUM]).find((path) =>
  existsSync(path),
);

/** An emulated graphics card and an address bar that nobody sees would cost more than the page itself. */
const FLAGS = [
  "--disable-gpu",
  "--disable-software-rasterizer",
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton",
];

export const launchBrowser = () => chromium.launch({ executablePath: browserPath, args: FLAGS });

/** Runs the built `trellis playground` on a free port. */
export async function startServer() {
  const cli = fileURLToPath(new URL("../../dist/trellis.js", import.meta.url));
  const server = spawn(process.execPath, [cli, "playground", "--port", "0", "--no-open"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  for await (const line of createInterface(server.stdout))
    return { url: line.match(/http:\S+/)[0], stop: () => server.kill() };
  throw new Error("the playground did not start");
}
