import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { messagesOf } from "./helpers.js";

test("the models in the language reference compile without a warning", () => {
  const page = readFileSync(new URL("../../docs/language.md", import.meta.url), "utf8");
  expect(page.match(/^model .*?^}/gms).map((source) => messagesOf(source))).toEqual(["", "", "", "", ""]);
});
