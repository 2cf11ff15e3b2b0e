import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { TOPOLOGIES } from "../../src/compiler/draws/topology.js";
import {
  builtInDraws,
  durationSettings,
  functionCallables,
  labelFormats,
  layerCallables,
  ofSetting,
} from "../../src/compiler/editor/callables.js";
import { ALL_KINDS } from "../../src/compiler/types.js";
import { KEYWORDS } from "../../src/grammar/keywords.js";
import { standardModels } from "../../src/stdlib/models/index.js";
import { OPTIMIZERS } from "../../src/stdlib/stages/optimizers.js";
import { scoringOptions, stages } from "../../src/stdlib/stages.js";
import { families } from "./standard-library.js";

// surface.txt is no snapshot: `--update` leaves it alone. Add a new name to it, and never take one out.

/** An argument that goes by position has no public name. */
const written = ({ name, isPositional, words }) =>
  isPositional ? "_" : words && name !== "optimizer" && words[0] !== "true" ? `${name}: ${words.join("|")}` : name;

const calls = (kind, all) => all.map(({ name, arguments: own }) => `${kind} ${name}(${own.map(written).join(", ")})`);
const names = (kind, all) => [...all].map((name) => `${kind} ${name}`);

const present = [
  ...names("keyword", KEYWORDS),
  ...names("type", ALL_KINDS),
  ...names("topology", TOPOLOGIES),
  ...calls("distribution", [...families, ...builtInDraws]),
  ...calls(
    "uses",
    families.map(({ name, family }) => ({ name, arguments: family.uses.map((use) => ({ name: use })) })),
  ),
  ...calls("any", [
    { name: "duration", arguments: durationSettings },
    { name: "stage", arguments: scoringOptions.map(ofSetting) },
  ]),
  ...calls("function", functionCallables),
  ...calls("labels", labelFormats),
  ...calls("layer", layerCallables),
  ...calls(
    "stage",
    stages.map(({ name, options }) => ({ name, arguments: options.map(ofSetting) })),
  ),
  ...names("optimizer", OPTIMIZERS),
  ...names("model", standardModels.keys()),
];

test("the language's names are those that surface.txt lists, with their arguments in order", () => {
  expect(present).toEqual(readFileSync("test/compiler/surface.txt", "utf8").trimEnd().split("\n"));
});
