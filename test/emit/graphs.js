import { readFileSync } from "node:fs";
import { compile } from "../../src/api/index.js";
import { readImport } from "../../src/cli/files.js";

export const graphOf = (file) => JSON.parse(compile(readFileSync(file, "utf8"), { file, readImport }).emit("ir"));

export const ODD = '</text><script>"\'&amp;\\"];\u0000\n\u202e\ud800]]>';
/** No model file can give these names, but a fit file can. */
export const oddGraph = () =>
  JSON.parse(
    JSON.stringify(graphOf("examples/spells.trl")).replace(
      /"(spell|wind|Spells)\b/g,
      (name) => name + JSON.stringify(ODD).slice(1, -1),
    ),
  );
