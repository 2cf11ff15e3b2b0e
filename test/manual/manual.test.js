import { cpSync, existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { commandLine } from "../../src/cli/commands/index.js";
import { workspace } from "../cli/run.js";
import { commandsOf, pages, textOf } from "./pages.js";
import { SETTINGS } from "./settings.js";

/** These wait for others. The tests of the queue and of the playground start them. */
const isServer = (line) => /^(playground|lsp)|--queue/.test(line);

const withCommands = pages.filter((page) => page !== "docs/tutorial.md" && commandsOf(page).length > 0);

test("the pages with settings have commands", () => {
  expect(withCommands.map((page) => basename(page, ".md"))).toEqual(
    expect.arrayContaining(["README", ...Object.keys(SETTINGS)]),
  );
});

describe.each(withCommands)("%s", (page) => {
  const { files, first = [], after = {} } = SETTINGS[basename(page, ".md")] ?? {};
  const folder = workspace(files);

  test("has commands that run, in order", async () => {
    cpSync("examples", join(folder.cwd, "examples"), { recursive: true });
    for (const line of [...first, ...commandsOf(page).filter((own) => !isServer(own))]) {
      const { status, stderr } = await folder.call(line);
      expect(status, `trellis ${line}\n${stderr}`).toBe(0);
      await after[line.split(" ")[0]]?.(folder);
    }
  });
});

const FLAGS = new Set(commandLine("0").commands.flatMap(({ options }) => options.map(({ long }) => long)));
/** Those of Node, Vitest and the benchmarks, and the colours of a picture. */
const FOREIGN_FLAGS = /^--(help|import|experimental.*|update|data|rounds|frames|panel|accent|muted)$/;

test.each(pages)("%s names only flags that exist", (page) => {
  const named =
    textOf(page)
      .replace(/^(npm|npx vsce|code|sbatch) .*/gm, "")
      .match(/(?<=[ `"])--[a-z][\w-]+/g) ?? [];
  expect(named.filter((flag) => !FLAGS.has(flag) && !FOREIGN_FLAGS.test(flag))).toEqual([]);
});

function anchorsOf(page) {
  const headings =
    textOf(page)
      .replace(/^```.*?^```/gms, "")
      .match(/^#+ .*/gm) ?? [];
  return headings.map((line) =>
    line
      .replace(/^#+ /, "")
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

test.each(pages)("%s has links that lead somewhere", (page) => {
  const links = [
    ...textOf(page)
      .replace(/^```.*?^```|`[^`\n]*`/gms, "")
      .matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g),
  ];
  const broken = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README leads to every page", () => {
  expect(pages.slice(1).filter((page) => !textOf("README.md").includes(`](${page})`))).toEqual([]);
});
