import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import * as inBrowsers from "../../dist/index.js";
import * as inNode from "../../dist/node.js";
import { commandReference, usageOf } from "../../scripts/command-reference.mjs";
import { commandLine } from "../../src/cli/commands/index.js";
import { distributions } from "../../src/stdlib/distributions/index.js";
import { processes } from "../../src/stdlib/processes.js";
import { publicDeclarations } from "./declarations.js";

// Programs and scripts rely on all that these lists hold. A release may add to them, and never takes from them.

const held = (name) => readFileSync(`test/surface/${name}`, "utf8");
const program = commandLine("0");

test("the commands and their flags are those that are listed", () => {
  const flagOf = ({ flags, argChoices }) => `  ${flags}${argChoices ? ` ${argChoices.toSorted().join("|")}` : ""}`;
  const lines = program.commands.flatMap((command) => [usageOf(command), ...command.options.map(flagOf).sort()]);
  expect(`${lines.join("\n")}\n`).toBe(held("commands.txt"));
});

test("the library's declarations are those that are listed", () => {
  expect(publicDeclarations(resolve("dist/types/api/index.d.ts"))).toBe(held("library.txt"));
});

test.each([inNode, inBrowsers])("the package exports these values alone (%#)", (library) => {
  expect(Object.keys(library).sort()).toEqual([
    "TrellisError",
    "check",
    "compare",
    "compile",
    "format",
    "loadFit",
    "readCsv",
    "readData",
    "readLanguageModel",
    "readLattices",
    "readTable",
    "registerDistribution",
    "rescoreLists",
    "toCsv",
    "toSegments",
    "trainLanguageModel",
  ]);
});

test("the manual names every export and method", () => {
  const manual = ["library", "lattices", "language-models"]
    .map((page) => readFileSync(`docs/${page}.md`, "utf8"))
    .join();
  const classes = held("library.txt")
    .match(/^(abstract )?class .*?^}/gms)
    .join("\n");
  const methods = [...classes.matchAll(/^ {4}(?:get )?(\w+)\(/gm)].map(([, name]) => name);
  expect(methods).toContain("forecast");
  const names = [...Object.keys(inNode), ...methods].filter((name) => name !== "constructor");
  expect(names.filter((name) => !new RegExp(`[\`.]${name}\\b`).test(manual))).toEqual([]);
});

test("the command reference is up to date", () =>
  expect(commandReference(program)).toMatchFileSnapshot("../../docs/commands.md"));

test("a program may register any distribution's name but these", () => {
  const TAKEN =
    `Bernoulli Beta Binomial Categorical Dirichlet Exponential Flat Gamma GammaMeanSd Geometric InverseGamma InverseWishart
    Laplace LogNormal Multinomial MvNormal NegativeBinomial Normal Poisson StudentT VonMises Weibull
    DirichletProcess HierarchicalDirichletProcess StickBreaking`.split(/\s+/);
  const isRefused = (name) => {
    try {
      return inNode.registerDistribution({ name, support: "simplex" });
    } catch ({ message }) {
      return message.includes("which the language has");
    }
  };
  const names = [...distributions.keys(), ...processes.keys()].filter((name) => /^\w+$/.test(name));
  expect(names.filter(isRefused).sort()).toEqual(TAKEN.sort());
});
