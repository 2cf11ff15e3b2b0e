import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { present, valuesOf } from "../../ir/lookup.js";
import { hiddenReferences } from "../../planner/chain-layout.js";
import type { Program } from "../program.js";
import { requireSegments } from "./binding.js";
import type { LanguageModel } from "./language-model.js";

const BEFORE_ALL = -1;

/** The chain of a segment's labels, at the program's parameters. A state is the label before. */
export function labelBigram(program: Program): LanguageModel {
  const [{ graph, scorers }, { name, labels }] = [program, requireSegments(program)];
  const own = labels.factors.map((index) => scorers[index]).filter(({ factor }) => factor.name === name);
  const tables = own.map(({ factor, constant, columns }) => {
    if (constant && hiddenReferences(factor).every((read) => read.name === name && read.lag <= 1))
      return { frames: factor.frames, logs: constant.slice(), columns };
    return fail("not-a-bigram", `${quoted(name)} depends on more than the label before`, {
      place: factor.span,
      help: "use a model whose label has `~ Markov()`, or decode with this one and `--lattices`",
    });
  });
  const logAt = (position: number | "last", label: number, previous: number): number =>
    tables
      .filter(({ frames }) =>
        typeof frames === "string" || position === "last"
          ? frames === position
          : frames.from <= position && position < (frames.until ?? Infinity),
      )
      .reduce((total, { logs, columns }) => total + logs[columns.indexOf(({ lag }) => (lag ? previous : label))], 0);
  const names = valuesOf(graph, present(name));
  const positions = new Map(names.map((value, label) => [value, label]));
  /** By state + 1, and then by label. */
  const rows: Float64Array[] = [];
  return {
    start: BEFORE_ALL,
    next(state, value) {
      rows[state + 1] ??= Float64Array.from(names, (_, label) => logAt(state === BEFORE_ALL ? 0 : 1, label, state));
      const label = positions.get(value);
      return label === undefined ? { state, log: -Infinity } : { state: label, log: rows[state + 1][label] };
    },
    end: (state) => (state === BEFORE_ALL ? -Infinity : logAt("last", state, state)),
  };
}
