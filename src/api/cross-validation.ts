import { warning } from "../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { pooled } from "../runtime/metrics/tally.js";
import { type Evaluation, evaluationOf } from "../runtime/queries/evaluate.js";
import { dealt, type Member, membersOf, tablesWith } from "../runtime/queries/folds.js";
import { type Message, messagesOf } from "./compilation.js";
import { type Data, fileOf, tablesOf } from "./data.js";
import type { Model } from "./model.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";
import {
  EVALUATE_OPTIONS,
  type EvaluateOptions,
  type FitOptions,
  SCORING_OPTIONS,
  TRAINING_OPTIONS,
} from "./options.js";

const FIT_OPTIONS = [...TRAINING_OPTIONS, "threads", "onProgress", "signal"] as const;
const SHARED_OPTIONS = ["lexicon", "silence", "lattices", ...SCORING_OPTIONS] as const;

export interface CrossValidationOptions extends EvaluateOptions, Pick<FitOptions, (typeof FIT_OPTIONS)[number]> {
  /** How many. Left out, each group is a fold. */
  folds?: number;
  /** A column. Sequences that share its value stay in one fold. */
  group?: string;
}

export interface FoldEvaluation extends Evaluation {
  /** Counted from 1. */
  fold: number;
  /** The groups, or else the sequences, that its fit did not see. */
  heldOut: string[];
}

/** The top level pools the counts of all folds. */
export interface CrossValidation extends Evaluation {
  folds: FoldEvaluation[];
}

function picked<Options extends object, Name extends keyof Options>(
  options: Options,
  names: readonly Name[],
): Pick<Options, Name> {
  return Object.fromEntries(names.map((name) => [name, options[name]])) as Pick<Options, Name>;
}

function foldsOf(members: Member[], { folds, group, seed = 0 }: CrossValidationOptions): string[][] {
  const groups = [...new Set(members.map((member) => member.group))];
  const count = folds ?? Math.max(2, groups.length);
  if (count <= groups.length) return dealt(groups, count, seed);
  const found =
    group === undefined
      ? `the data has ${counted(groups.length, "sequence")}`
      : `${quoted(group)} has ${counted(groups.length, "value")}`;
  return fail("too-few-groups", `there cannot be ${count} folds: ${found}`, {
    place: { file: members[0].table.name },
    help: groups.length > 1 ? "ask for fewer" : "name a column that divides the data with `--group` or `--sequence`",
  });
}

const isUnlabelled = (problem: unknown): boolean =>
  problem instanceof TrellisError && problem.diagnostics[0]?.code === "no-labels";

export async function crossValidate(
  model: Model,
  data: Data,
  options: CrossValidationOptions,
): Promise<CrossValidation> {
  checkOptions(options ?? {}, ["folds", "group", ...FIT_OPTIONS, ...EVALUATE_OPTIONS]);
  if (options?.folds === undefined && options?.group === undefined)
    throw new OptionError("folds", "is required, unless there is a `group`");
  const { graph } = model;
  if (graph.labels.length === 0) {
    fail("no-labels", "cross-validation needs labels to be held against", {
      place: graph.variables[0]?.span ?? graph.span,
      help: 'write `from "column"` after a hidden variable\'s type',
    });
  }
  const said = new Set<string>();
  const onWarning = (message: Message): void => {
    if (!said.has(message.text)) options.onWarning?.(message);
    said.add(message.text);
  };
  const members = membersOf(graph, tablesOf(data), options.group);
  const folds: FoldEvaluation[] = [];
  const plan = foldsOf(members, options);
  for (const [index, heldOut] of plan.entries()) {
    const held = new Set(heldOut);
    const [training, test] = [false, true].map((isHeld) =>
      tablesWith(members.filter(({ group }) => held.has(group) === isHeld)).map((table) => fileOf(table, {})),
    );
    const fitted = await model.fit(training, { ...picked(options, [...FIT_OPTIONS, ...SHARED_OPTIONS]), onWarning });
    try {
      folds.push({
        fold: index + 1,
        heldOut,
        ...fitted.evaluate(test, { ...picked(options, EVALUATE_OPTIONS), onWarning }),
      });
    } catch (problem) {
      const isNoneLabelled = folds.length === 0 && index + 1 === plan.length;
      if (!isUnlabelled(problem) || isNoneLabelled) throw problem;
      messagesOf([warning("no-labels", `fold ${index + 1} lacks labels, and is left out`)], {}).forEach(onWarning);
    }
  }
  const labels = graph.labels.map(({ name }) => [name, pooled(folds.map((fold) => fold.labels[name]))] as const);
  return { ...evaluationOf(labels), folds };
}
