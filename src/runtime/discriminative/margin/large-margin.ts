import type { LARGE_MARGIN } from "../../../stdlib/stages/margins.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import { sequenceIndexOf } from "../../dataset.js";
import type { LearnerOf } from "../../learners/learner.js";
import { logSumExp } from "../../log-sums.js";
import { byGradient } from "../by-gradient.js";
import type { Criterion } from "../criterion.js";
import { type Example, type Sums, sampleOf } from "../example.js";
import { type Hypothesis, hasClassesAlone, rivalsOf } from "../rivals.js";
import { frozenReference } from "./frozen-reference.js";
import { exactLatticeLoss, exactStringLoss, type Form, listedLoss } from "./losses.js";
import { LEAST_MARGIN, marginBy, median, type Standing } from "./margin-rules.js";
import { passScore, type Score } from "./score.js";

/** Where rivals must be listed, and are too many to list in full. */
const USUAL_RIVALS = 20;
/** Enough examples to set a scale from. */
const MOST_SURVEYED = 1000;

/** What an example keeps from the stage's start. */
interface Frozen {
  /** Without a list, the rivals are all paths. */
  rivals?: Hypothesis[];
  reference?: () => Score;
  weight: number;
}

function tokenCountOf(example: Example): number {
  const { labels, sequence, clamped } = example;
  const transcripts = clamped.automaton ? [...(sequence.data.transcripts?.values() ?? [])] : [];
  const counts = [
    ...labels.map(({ of, values }) => (example.isClass(of) ? 1 : values.filter((v) => !Number.isNaN(v)).length)),
    ...transcripts.map((own) => own[sequenceIndexOf(sequence)]?.length ?? 0),
  ];
  return counts.reduce((a, b) => a + b, 0) || 1;
}

/** MCE's measure: the log of the rivals' mean score, less the right labels' log score, for each label. */
function misclassification({ tokens, rivals }: Standing): number {
  return (logSumExp(rivals.map(({ lead }) => lead)) - Math.log(rivals.length)) / tokens;
}

/** Minus a weighted sum of hinge losses, in units of log score. An example must first be met at the stage's start. */
export class LargeMargin implements Criterion {
  readonly margin: number;
  private readonly slope: number;
  private readonly form: Form;
  private readonly lists = new WeakMap<Example, Hypothesis[]>();
  private readonly frozen = new WeakMap<Example, Frozen>();

  constructor(
    private readonly options: SettingsOf<typeof LARGE_MARGIN>,
    examples: Example[],
  ) {
    const { form, margin, marginFrom, weighting, slope } = options;
    this.form = form ?? (examples.every(hasClassesAlone) ? "token" : "string");
    const needsSurvey = margin === undefined || (weighting === "slope" && slope === undefined);
    const standings = needsSurvey ? this.surveyed(examples) : [];
    this.margin = margin ?? marginBy(marginFrom, standings);
    this.slope = slope ?? 1 / (median(standings.map(misclassification).map(Math.abs)) || 1);
    for (const example of examples) this.frozenOf(example);
  }

  add(example: Example, sums?: Sums): number {
    const frozen = this.frozenOf(example);
    const loss = this.lossOf(example, frozen);
    if (sums && Number.isFinite(loss.value)) loss.pull(-frozen.weight, sums);
    return -frozen.weight * loss.value;
  }

  private surveyed(examples: Example[]): Standing[] {
    return sampleOf(examples, MOST_SURVEYED)
      .map((example) => this.standingOf(example))
      .filter(({ rivals }) => rivals.length > 0);
  }

  private isListed(example: Example): boolean {
    const { rivals, weighting } = this.options;
    if (rivals || weighting === "slope" || this.form === "token" || example.clamped.automaton) return true;
    return this.form === "lattice" && hasClassesAlone(example);
  }

  private listOf(example: Example): Hypothesis[] {
    const usual = hasClassesAlone(example) ? Infinity : this.isListed(example) ? USUAL_RIVALS : 1;
    const list = this.lists.get(example) ?? rivalsOf(example, this.options.rivals ?? usual, "sum");
    this.lists.set(example, list);
    return list;
  }

  private standingOf(example: Example): Standing {
    const truth = example.weigh(example.clamped);
    const rivals = this.listOf(example).map(({ log, errors }) => ({ lead: log - truth, errors }));
    return { tokens: tokenCountOf(example), rivals };
  }

  private frozenOf(example: Example): Frozen {
    const known = this.frozen.get(example);
    if (known) return known;
    // This refuses labels that no path fits.
    example.weigh(example.clamped);
    const { convex } = this.options;
    const frozen: Frozen = {
      rivals: this.isListed(example) ? this.listOf(example) : undefined,
      reference: convex ? frozenReference(example, convex) : undefined,
      weight: 1,
    };
    frozen.weight = this.weightOf(example, frozen);
    this.frozen.set(example, frozen);
    return frozen;
  }

  private weightOf(example: Example, frozen: Frozen): number {
    const { weighting } = this.options;
    if (weighting === "outlier")
      return Math.min(1, Math.max(this.margin, LEAST_MARGIN) / this.lossOf(example, frozen).value);
    if (weighting !== "slope") return 1;
    const standing = this.standingOf(example);
    if (standing.rivals.length === 0) return 0;
    // ζ σ (1 − σ) / T
    return this.slope / (2 + 2 * Math.cosh(this.slope * misclassification(standing))) / standing.tokens;
  }

  private lossOf(example: Example, { rivals, reference }: Frozen): Score {
    const truth = passScore(example, example.clamped);
    const contest = { truth, reference: reference?.() ?? truth, margin: this.margin };
    if (!rivals) return (this.form === "lattice" ? exactLatticeLoss : exactStringLoss)(example, contest);
    const scores = rivals.map(({ conditions, errors }) => ({ ...passScore(example, conditions), errors }));
    // With MCE's weights, the soft maximum is MCE's too: a mean over the rivals.
    const offset = this.options.weighting === "slope" ? -Math.log(rivals.length || 1) : 0;
    return listedLoss(this.form, contest, scores, offset);
  }
}

export const largeMargin: LearnerOf<typeof LARGE_MARGIN> = byGradient(
  (settings, examples) => new LargeMargin(settings, examples),
);
