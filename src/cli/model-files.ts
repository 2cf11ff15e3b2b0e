import { compile, type FittedModel, loadFit, type Model } from "../api/node-index.js";
import type { SourceFlags } from "./actions/source.js";
import { readImport } from "./files.js";
import { readModelText } from "./model-text.js";
import { printWarning } from "./output.js";
import { UsageError } from "./usage-error.js";

function compiled(text: string, file: string, { set }: SourceFlags): Model {
  const model = compile(text, { file, constants: set, readImport });
  model.warnings.forEach(printWarning);
  return model;
}

export function openModel(file: string, flags: SourceFlags): Model | FittedModel {
  const { text, kind } = readModelText(file, ["model", "graph", "fit"], "this command");
  if (kind !== "fit") return compiled(text, file, flags);
  if (flags.set) throw new UsageError("--set applies to a model file; a fit keeps the constants that it was made with");
  return loadFit(text, file);
}

/** `user` names what needs it. */
export function openTrainable(file: string, flags: SourceFlags, user = "`fit`"): Model {
  return compiled(readModelText(file, ["model", "graph"], user).text, file, flags);
}

export function openFit(file: string, user: string): FittedModel {
  return loadFit(readModelText(file, ["fit"], user).text, file);
}
