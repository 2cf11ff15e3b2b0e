import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { toneFile } from "../data/wav-files.js";
import { htkOf, npyOf, SHEET, SHORT_GRID, workbookOf } from "./files.js";

const folder = mkdtempSync(join(tmpdir(), "trellis-formats-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Arrays lie outside the heap, so the process also reports its peak size in kB. */
const PEAK = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

const node = (args, input) =>
  spawnSync(process.execPath, ["--max-old-space-size=96", "--import", PEAK, ...args], {
    cwd: folder,
    input,
    encoding: "utf8",
  });

function fit(files, args, input) {
  const all = { "m.trl": "model M {\n data x: real\n emit x ~ Normal()\n}", ...files };
  for (const [name, content] of Object.entries(all)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return node([resolve("dist/trellis.js"), "fit", "m.trl", ...args, "--json"], input);
}
const paramsOf = ({ stdout, stderr }) => JSON.parse(stdout || stderr).params;

test("standard input is known by its content", () => {
  expect(paramsOf(fit({}, ["-"], gzipSync(npyOf("'|u1'", [3], [1, 2, 6]))))["x.mean"]).toBeCloseTo(3);
});

test("a large file, which is fetched in pieces, is read whole", () => {
  const files = { "big.csv": `x\n${"1.000000\n3.000000\n".repeat(250_000)}`, "big.json": `[1,${" ".repeat(5e6)}3]` };
  expect(paramsOf(fit(files, Object.keys(files)))["x.mean"]).toBeCloseTo(2, 9);
});

test("a tree of recordings takes its labels from the TextGrids beside them", () => {
  const model = `model M {
    data speech: audio
    let x = fbank(speech)
    segment phone: symbol from file("labels") ~ Markov() {
      duration ~ Categorical(max: 4)
      emit x ~ Normal() per phone
    }
  }`;
  const takes = ["ann", "bo"].flatMap((who) => [
    [`set/${who}/a.wav`, toneFile(440)],
    [`set/${who}/a.TextGrid`, SHORT_GRID],
  ]);
  const run = fit({ "m.trl": model, ...Object.fromEntries(takes) }, ["set", "--tier", "phones"]);
  expect(paramsOf(run)["x.mean"]).toHaveLength(2);
});

function swollenWorkbook() {
  const bytes = Buffer.from(workbookOf({ a: SHEET }, 0));
  bytes.writeUInt32LE(4e9, bytes.lastIndexOf("PK\x01\x02") + 24);
  return bytes;
}
const diagonal = () =>
  Array.from({ length: 8000 }, (_, i) => {
    const letters = [676, 26, 1].map((unit) => String.fromCharCode(65 + (Math.floor(i / unit) % 26))).join("");
    return `<row><c r="${letters}1"><v>1</v></c></row>`;
  }).join("");

const SWOLLEN = [
  ["bomb.gz", () => Buffer.concat(Array(25).fill(gzipSync(Buffer.alloc(1e7)))), "64,000,000 unpacked bytes"],
  ["swollen.xlsx", swollenWorkbook, "64,000,000 unpacked bytes"],
  ["sparse.xlsx", () => workbookOf({ a: diagonal() }), "50,000,000 cells"],
  ["deep.json", () => "[".repeat(1e6), "64 nested levels"],
  ["long.npy", () => npyOf("'<f8'", [1e12, 40], [0]), "is cut short"],
  ["wide.npy", () => npyOf("'|u1'", [1, 100_001], new Uint8Array(100_001)), "100,000 columns"],
  ["header.npy", () => Buffer.from("\x93NUMPY\x02\0\xff\xff\xff\xff", "latin1"), "1,000,000 header bytes"],
  ["long.htk", () => htkOf(2e9, 32000, 9, [0]), "its header promises"],
  ["long.TextGrid", () => SHORT_GRID.replace(/1\n0\n0.04\n"ab"/, "1e15"), "is cut short"],
];

test("files that would swell are refused within a memory cap", () => {
  for (const [name, make] of SWOLLEN) writeFileSync(join(folder, name), make());
  const script = `import { readFileSync } from "node:fs";
    import { readData } from ${JSON.stringify(pathToFileURL("dist/node.js"))};
    const faultOf = (name) => {
      try { readData(readFileSync(name), name); } catch ({ message }) { return message; }
    };
    console.log(JSON.stringify(process.argv.slice(1).map(faultOf)));`;
  const { stdout, stderr } = node(["--input-type=module", "-e", script, ...SWOLLEN.map(([name]) => name)]);
  expect(JSON.parse(stdout)).toEqual(
    SWOLLEN.map(([name, , fault]) => expect.stringMatching(`${fault}[^]*--> ${name}`)),
  );
  expect(Number(/peak (\d+)/.exec(stderr)[1])).toBeLessThan(300_000);
});
