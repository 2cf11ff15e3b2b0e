import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph, Scoring } from "../ir/graph.js";
import { Program } from "../runtime/program.js";
import type { Search } from "../runtime/search/search.js";
import { OptionError } from "./option-error.js";
import { BEST_PATH_OPTIONS, type BestPathOptions, SCORING_OPTIONS } from "./options.js";

const DEFAULT_STACK = { beam: 20, size: 300 };

export function checkSegmentOptions({ segments }: Graph, options: BestPathOptions, isQuery = false): void {
  const used = BEST_PATH_OPTIONS.filter((name) => options[name] !== undefined);
  if (segments.length === 0 && used.length > 0)
    throw new OptionError(used[0], "is for a model with a `segment`, and this one has none");
  const { silence, lexicon, grammar, given } = options;
  if (silence !== undefined && lexicon === undefined && grammar === undefined && isQuery && !given?.length)
    throw new OptionError("silence", "needs a lexicon, a grammar, or a transcript that is given");
  const ofStack = used.find((name) => name === "stackBeam" || name === "stackSize" || name === "onStack");
  if (ofStack && options.search !== "stack") throw new OptionError(ofStack, "is for the search `stack`");
}

/** The options that differ from the graph's scoring; undefined if none does. */
export function scoringChanges({ scoring }: Graph, options: Scoring): Scoring | undefined {
  const changed = SCORING_OPTIONS.filter((name) => options[name] !== undefined && options[name] !== scoring[name]);
  return changed.length > 0 ? Object.fromEntries(changed.map((name) => [name, options[name]])) : undefined;
}

export function withScoring(graph: Graph, changes: Scoring | undefined): Graph {
  return changes ? { ...graph, scoring: { ...graph.scoring, ...changes } } : graph;
}

const rescorings = new WeakMap<Program, Map<string, Program>>();

/** The program at the same parameters, scored as the options say. */
export function rescored(program: Program, options: Scoring): Program {
  const changes = scoringChanges(program.model, options);
  if (!changes) return program;
  const known = rescorings.get(program) ?? new Map<string, Program>();
  const key = JSON.stringify(changes);
  const other =
    known.get(key) ??
    new Program(withScoring(program.model, changes)).setParameters(program.theta, program.temperature);
  rescorings.set(program, known.set(key, other));
  return other;
}

export function searchOf(options: BestPathOptions): Search {
  const { labelScale, insertionPenalty, beam, onStack } = options;
  const { stackBeam = DEFAULT_STACK.beam, stackSize = DEFAULT_STACK.size } = options;
  const stack = options.search === "stack" ? { beam: stackBeam, size: stackSize, onCycle: onStack } : undefined;
  return { labelScale, insertionPenalty, beam, stack };
}

export function searchWarnings({ plan, graph }: Program, { beam, stack }: Search): Diagnostic[] {
  const unused = [...(beam === undefined ? [] : ["beam"]), ...(stack ? ["stack"] : [])];
  if (plan.segments || unused.length === 0) return [];
  const [{ name, span }] = graph.segments;
  const message = `${listed(unused)} ${unused.length > 1 ? "are" : "is"} not used, since ${quoted(name)} has no \`duration\``;
  return [warning("unused-option", message, { place: span, help: "the exact search costs what a pruned one would" })];
}
