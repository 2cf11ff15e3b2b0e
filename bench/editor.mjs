import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { createMessageConnection } from "vscode-languageserver/node";

const LINES = 200;
const EDITS = 30;
const CLI = fileURLToPath(new URL("../dist/trellis.js", import.meta.url));

/** One chain with many streams, each of which takes six lines. */
function longModel() {
  const streams = Array.from({ length: (LINES - 8) / 6 }, (_, i) => [
    `data y${i}: real`,
    `param slope${i}[s]: real`,
    `let centre${i} = slope${i}[s] * x + ${i}`,
    `emit y${i} ~ Normal(centre${i}) per s`,
    `init y${i}.variance = [1, 2, 3]`,
    `prior slope${i} ~ Normal(0, variance: 10)`,
  ]);
  const head = [
    "model Long {",
    "data x: real",
    "state s: {low, middle, high} ~ Markov()",
    "init s.start = [0.2, 0.3, 0.5]",
  ];
  return [...head, ...streams.flat(), "fit {", "em(iterations: 20)", "}", "}"].join("\n");
}

/** A request for quick fixes has the text checked at once, without the pause that the server leaves for more typing. */
async function timesOf(text, faults) {
  const server = spawn(process.execPath, [CLI, "lsp"], { stdio: ["pipe", "pipe", "inherit"] });
  const connection = createMessageConnection(server.stdout, server.stdin);
  const textDocument = { uri: "untitled:long.trl" };
  const range = { start: { line: 0, character: 0 }, end: { line: LINES, character: 0 } };
  const times = [];
  try {
    connection.listen();
    await connection.sendRequest("initialize", { processId: null, rootUri: null, capabilities: {} });
    await connection.sendNotification("textDocument/didOpen", {
      textDocument: { ...textDocument, version: 0, text: "" },
    });
    for (let version = 1; version <= EDITS; version++) {
      const began = performance.now();
      const contentChanges = [{ text: `${text} // ${version}` }];
      await connection.sendNotification("textDocument/didChange", {
        textDocument: { ...textDocument, version },
        contentChanges,
      });
      await connection.sendRequest("textDocument/codeAction", { textDocument, range, context: { diagnostics: [] } });
      times.push(performance.now() - began);
    }
    const { diagnostics } = await new Promise((resolve) =>
      connection.onNotification("textDocument/publishDiagnostics", resolve),
    );
    if (diagnostics.length !== faults) throw new Error(`expected ${faults} diagnostics, but got ${diagnostics.length}`);
  } finally {
    connection.dispose();
    server.kill();
  }
  return times;
}

async function* rows() {
  const sound = longModel();
  for (const [name, text, faults] of [
    ["no errors", sound, 0],
    ["a misspelt name", sound.replace("Normal(centre9)", "Normel(centre9)"), 1],
  ]) {
    const [first, ...later] = await timesOf(text, faults);
    later.sort((a, b) => a - b);
    yield [name, ...[first, later[later.length >> 1], later.at(-1)].map((time) => time.toFixed(0))];
  }
}

export const editorBenchmark = {
  title: `Diagnostics for a ${LINES}-line model after an edit, through \`trellis lsp\``,
  columns: ["model", "first, ms", "median of the rest, ms", "slowest of the rest, ms"],
  rows,
};
