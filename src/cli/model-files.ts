import { compile, type FittedModel, loadFit, type Model } from "../api/node-index.js";
import { fail } from "../diagnostics/trellis-error.js";
import type { SourceFlags } from "./actions/source.js";
import { readImport, readText } from "./files.js";
import { printWarning } from "./output.js";
import { UsageError } from "./usage-error.js";

export function openModel(file: string, { set }: SourceFlags): Model | FittedModel {
  const text = readText(file);
  const isGraph = /^\s*\{\s*"format":\s*"trellis-graph"/.test(text);
  if (!isGraph && (/^\s*[{[]/.test(text) || /\.json$/i.test(file))) {
    if (set) throw new UsageError("--set applies to a model file; a fit keeps the constants that it was made with");
    return loadFit(text, file);
  }
  const model = compile(text, { file, constants: set, readImport });
  model.warnings.forEach(printWarning);
  return model;
}

/** `user` names what needs it. */
export function openTrainable(file: string, flags: SourceFlags, user = "`fit`"): Model {
  const model = openModel(file, flags);
  if ("fit" in model) return model;
  return fail("not-a-model", `this is a fit file, and ${user} needs a model file`, { place: { file } });
}

export function openFit(file: string, user: string): FittedModel {
  const model = openModel(file, {});
  if (!("fit" in model)) return model;
  const help = "`trellis fit MODEL DATA -o FILE` writes one";
  return fail("not-fitted", `this is a model file, and ${user} needs a fit file`, { place: { file }, help });
}
