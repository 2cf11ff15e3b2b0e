import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { createMessageConnection } from "vscode-languageserver/node";
import { model } from "./marked.js";

const TEXT = model('import "the sizes.trl"', "data y: real", "state s: 1..K ~ Markov()", "emit y ~ Normel()  per s");

test("a session with `trellis lsp`", async () => {
  const folder = mkdtempSync(join(tmpdir(), "trellis-lsp-"));
  const [uri, sizes] = ["main.trl", "the sizes.trl"].map((name) => pathToFileURL(join(folder, name)).href);
  writeFileSync(join(folder, "the sizes.trl"), "let K = 2\n");
  const server = spawn(process.execPath, ["dist/trellis.js", "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
  const connection = createMessageConnection(server.stdout, server.stdin);
  onTestFinished(() => {
    connection.dispose();
    server.kill();
    rmSync(folder, { recursive: true });
  });
  connection.listen();
  const ask = (method, more) => connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, ...more });
  const at = (line, character) => ({ position: { line, character } });
  const tell = (method, params) =>
    new Promise((resolve) => {
      connection.onNotification(
        "textDocument/publishDiagnostics",
        (sent) => sent.uri === uri && resolve(sent.diagnostics),
      );
      connection.sendNotification(`textDocument/${method}`, params);
    });
  const open = (opened, text) =>
    tell("didOpen", { textDocument: { uri: opened, languageId: "trellis", version: 1, text } });

  await connection.sendRequest("initialize", { processId: null, rootUri: null, capabilities: {} });
  const [fault] = await open(uri, TEXT);
  expect(fault).toMatchObject({ code: "unknown-distribution", range: { start: { line: 4, character: 11 } } });
  const [fix] = await ask("codeAction", { range: fault.range, context: { diagnostics: [fault] } });
  const contentChanges = fix.edit.changes[uri].map(({ range, newText }) => ({ range, text: newText }));
  expect(await tell("didChange", { textDocument: { uri, version: 2 }, contentChanges })).toEqual([]);

  expect((await ask("hover", at(3, 8))).contents.value).toContain("state s: 1..2");
  expect((await ask("completion", at(4, 11))).map(({ textEdit }) => textEdit.newText)).toContain("StudentT");
  expect((await ask("signatureHelp", at(4, 18))).signatures[0].label).toBe("Normal(mean, variance, sd)");
  expect((await ask("definition", at(3, 14))).uri).toBe(sizes);
  expect(await ask("references", { ...at(3, 8), context: { includeDeclaration: true } })).toHaveLength(2);
  expect(Object.keys((await ask("rename", { ...at(3, 14), newName: "N" })).changes)).toEqual([uri, sizes]);
  await expect(ask("rename", { ...at(3, 14), newName: "y" })).rejects.toThrow("in use");
  expect((await ask("formatting", { options: {} }))[0].newText).toContain("Normal() per s");
  expect((await ask("documentSymbol"))[0].children).toHaveLength(3);

  const [imported] = await open(sizes, "let K = two");
  expect([imported.range.start.line, imported.relatedInformation[0].location.uri]).toEqual([1, sizes]);
  expect(await tell("didClose", { textDocument: { uri: sizes } })).toEqual([]);

  await connection.sendRequest("shutdown");
  connection.sendNotification("exit");
  expect((await once(server, "exit"))[0]).toBe(0);
}, 30_000);
