import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { fail } from "../../diagnostics/trellis-error.js";
import { UsageError } from "../usage-error.js";

/** The browser keeps work by address, so the port should be the same each time. */
const USUAL_PORT = 4747;
const SPARE_PORTS = 10;
const LOOPBACK = "127.0.0.1";

const TYPES: Record<string, string | undefined> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".ttf": "font/ttf",
};

/** Serves the built site's files and nothing else: a request's path is only ever looked up. */
function site(): RequestListener {
  const folder = fileURLToPath(new URL("./playground", import.meta.url));
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  const files = new Map(paths.map((path) => [`/${relative(folder, path).replaceAll(sep, "/")}`, path]));
  files.set("/", join(folder, "index.html"));
  return ({ method, url = "", headers }, response) => {
    const file = files.get(url.split("?")[0]);
    // Another site's name can be made to resolve to this address.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? "")) response.writeHead(403).end();
    else if (method !== "GET" && method !== "HEAD") response.writeHead(405, { allow: "GET, HEAD" }).end();
    else if (!file) response.writeHead(404).end();
    else {
      response.writeHead(200, {
        "content-type": TYPES[extname(file)] ?? "application/octet-stream",
        "x-content-type-options": "nosniff",
        "cache-control": url.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache",
      });
      response.end(readFileSync(file));
    }
  };
}

function listen(listener: RequestListener, port: number): Promise<number | NodeJS.ErrnoException> {
  const server = createServer(listener);
  return new Promise((resolve) => {
    server.once("error", resolve).listen(port, LOOPBACK, () => resolve((server.address() as AddressInfo).port));
  });
}

function openInBrowser(url: string): void {
  const opener = process.platform === "darwin" ? "open" : process.platform === "win32" ? "explorer" : "xdg-open";
  // Without a browser to open, the address is on the screen.
  spawn(opener, [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}

export async function playground({ port, open }: { port?: number; open: boolean }): Promise<void> {
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port < 2 ** 16))
    throw new UsageError("--port must be a whole number below 65536");
  const listener = site();
  let bound = await listen(listener, port ?? USUAL_PORT);
  for (let spare = 1; port === undefined && typeof bound !== "number" && spare <= SPARE_PORTS; spare++)
    bound = await listen(listener, USUAL_PORT + spare);
  if (typeof bound !== "number") {
    const reason = bound.code === "EADDRINUSE" ? "it is in use" : bound.message;
    fail("no-port", `the playground cannot listen on port ${port ?? USUAL_PORT}: ${reason}`, {
      help: "choose another with `--port`",
    });
  }
  const url = `http://${LOOPBACK}:${bound}/`;
  process.stdout.write(`The playground is at ${url} (Ctrl-C stops it)\n`);
  if (open && process.stdout.isTTY) openInBrowser(url);
}
