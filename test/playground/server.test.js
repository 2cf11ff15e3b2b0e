import { spawnSync } from "node:child_process";
import { request } from "node:http";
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

test("a link keeps every byte, and one that was written down still opens", () => {
  expect(workOfFragment(fragmentOf(WORK).fragment)).toEqual(WORK);
  expect(
    workOfFragment(
      "v1.q1Yqzi8tSk5VslLKzU9JzVFwLzq87fD8VIXqWiUdpdzUkoz8FKBcWRKQV5yaCmTrGusolWWmlgNFC3IS84DiaZk5qcVKVtHVSnmJuSCTDq_USy4uA8okVZaAZJRiSg2A4HDH4f1KtbG1AA",
    ),
  ).toEqual(WORK);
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
  expect(() => workOfFragment(fragmentOf({ ...WORK, source: " ".repeat(2 ** 25) }).fragment)).toThrow("damaged");
});

test("a file's name is one word to the shell", () => {
  const names = ["it's $(here).csv", "-o"];
  const [fit] = commandsFor(WORK, names).split("\n");
  const { stdout } = spawnSync("sh", ["-c", fit.replace("trellis", "printf '%s\\n'")], { encoding: "utf8" });
  expect(stdout.split("\n").slice(2, 4)).toEqual([names[0], "./-o"]);
});
