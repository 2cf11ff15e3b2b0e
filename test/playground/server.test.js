import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { deflateRawSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { commandsFor } from "../../src/playground/command-line.js";
import { fragmentOf, workOfFragment } from "../../src/playground/share.js";
import { textFile } from "../../src/playground/work.js";
import { startServer } from "./browser.js";

const { url, stop } = await startServer();
const { hostname, port } = new URL(url);
afterAll(stop);

const statusOf = (options) =>
  new Promise((resolve, reject) =>
    request({ hostname, port, ...options }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end(),
  );

test("the server is on loopback, and gives the site's own files alone", async () => {
  const requests = [
    { path: "/" },
    { path: "/../trellis.js" },
    { path: "/%2e%2e/trellis.js" },
    { path: "/", method: "POST" },
    { path: "/", headers: { host: "example.org" } },
  ];
  expect([hostname, ...(await Promise.all(requests.map(statusOf)))]).toEqual(["127.0.0.1", 200, 404, 404, 405, 403]);
});

test("a port that is taken is an error", () => {
  const { status, stderr } = spawnSync(process.execPath, ["dist/trellis.js", "playground", "--port", port], {
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining("it is in use")]);
});

const WORK = {
  source: "model Größe {}",
  files: [{ name: "é.csv", bytes: Uint8Array.of(0, 200, 255) }],
  method: "vb",
  seed: -3,
  view: "plan",
};

test("a link keeps every byte", () => {
  expect(workOfFragment(fragmentOf(WORK).fragment)).toEqual(WORK);
});

// Users hold such links, so the fixture may not change.
test("a link of version 1 opens whole", () => {
  const stored = (name) => readFileSync(`test/fixtures/playground/${name}`, "utf8");
  const { localStorage, indexedDB } = JSON.parse(stored("browser-v1.json"));
  const { source, method, seed, view } = localStorage["trellis.work"];
  const files = indexedDB["trellis.files"].files.map(({ name, bytes }) => ({
    name,
    bytes: new Uint8Array(Buffer.from(bytes, "base64")),
  }));
  expect(workOfFragment(stored("link-v1.txt").trim())).toEqual({ source, files, method, seed, view });
});

test("large data is left out of a link, and imports are not", () => {
  const noise = textFile("noise.csv", Array.from({ length: 20_000 }, (_, i) => Math.sin(i)).join("\n"));
  const { fragment, hasData } = fragmentOf({ ...WORK, files: [noise, textFile("part.trl", "let k = 2")] });
  expect([hasData, workOfFragment(fragment).files.map(({ name }) => name)]).toEqual([false, ["part.trl"]]);
});

test("a link that is cut, too new, or unpacks to too much is refused", () => {
  const { fragment } = fragmentOf(WORK);
  for (let length = 0; length < fragment.length - 2; length++)
    expect(() => workOfFragment(fragment.slice(0, length))).toThrow("damaged");
  expect(() => workOfFragment("v2.AAAA")).toThrow("later version");
  const withChange = (change) =>
    `v1.${deflateRawSync(JSON.stringify({ ...WORK, files: [], ...change })).toString("base64url")}`;
  expect(workOfFragment(withChange({ method: "yetToCome" })).method).toBe("yetToCome");
  for (const change of [{ source: " ".repeat(2 ** 24) }, { method: "em; ls" }])
    expect(() => workOfFragment(withChange(change))).toThrow("damaged");
});

test("a file's name is one word to the shell", () => {
  const names = ["it's $(here).csv", "-o"];
  const [fit] = commandsFor(WORK, names).split("\n");
  const { stdout } = spawnSync("sh", ["-c", fit.replace("trellis", "printf '%s\\n'")], { encoding: "utf8" });
  expect(stdout.split("\n").slice(2, 4)).toEqual([names[0], "./-o"]);
});
