import { existsSync, readFileSync, statSync } from "node:fs";
import type { Corpus } from "../api/corpora.js";
import { textFileOf } from "../api/formats.js";
import { readLanguageModel, type TextModel } from "../api/language-models.js";
import { TREE_FILE } from "../runtime/language/corpus.js";
import { attempt } from "./files.js";
import { openData, type Reading, readBytes } from "./input.js";

export function openLanguageModel(path: string): TextModel {
  return readLanguageModel(
    attempt("read", path, () => readFileSync(path)),
    path,
  );
}

const PROSE = /(\.(txt|text|conllu)|(^|[\\/])[^.\\/]+)(\.gz)?$/i;

/** Text and trees are told from data by their names. A column makes any file data. */
export async function openCorpus(paths: string[], reading: Reading, column?: string): Promise<Corpus> {
  const isData = column !== undefined || reading.inputFormat !== undefined;
  const files = [];
  for (const path of paths) {
    const isFolder = existsSync(path) && statSync(path).isDirectory();
    if (isData || isFolder || !(PROSE.test(path) || TREE_FILE.test(path)))
      files.push(...(await openData([path], reading)));
    else files.push(textFileOf(await readBytes(path), path === "-" ? "standard input" : path, reading.encoding));
  }
  return files;
}
