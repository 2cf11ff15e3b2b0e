import type { LanguageModel, Lattices } from "../api/node-index.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { present, textFile } from "./files.js";
import { openLanguageModel } from "./language-files.js";
import { latticePaths, openLattices } from "./lattice-files.js";

/** The files that say what may be decoded. */
export interface WordFlags {
  lattices?: string;
  lexicon?: string;
  grammar?: string;
  languageModel?: string;
}

export function wordFiles({ lexicon, grammar, lattices, languageModel }: WordFlags): {
  languageModel: LanguageModel | undefined;
  lexicon?: TextFile;
  grammar?: TextFile;
  lattices: Lattices | undefined;
} {
  return {
    languageModel: languageModel === undefined ? undefined : openLanguageModel(languageModel),
    lattices: lattices === undefined ? undefined : openLattices(lattices),
    lexicon: lexicon === undefined ? undefined : textFile(lexicon),
    grammar: grammar === undefined ? undefined : textFile(grammar),
  };
}

export function wordPaths({ lexicon, grammar, lattices, languageModel }: WordFlags): string[] {
  return present(lexicon, grammar, languageModel, latticePaths(lattices));
}
