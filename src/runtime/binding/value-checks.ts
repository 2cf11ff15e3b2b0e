import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Graph, Label, Stream } from "../../ir/graph.js";
import { valuesOf } from "../../ir/lookup.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import type { Signature, Support } from "../../stdlib/signature.js";
import { type Dataset, describeFrame, frameCount, rowsOf, sequencesOf, streamOf } from "../dataset.js";
import { columnNamesOf, type Field } from "./columns.js";
import { checkTrials } from "./count-checks.js";

type Rule = [holds: (value: number) => boolean, wanted: string];

const RULES: Partial<Record<Support | Stream["type"]["kind"], Rule>> = {
  // Squares of larger numbers overflow.
  real: [(value) => Math.abs(value) < 1e150, "a number below 1e150 in size"],
  int: [Number.isInteger, "a whole number"],
  positive: [(value) => value > 0, "a number above 0"],
  nonnegative: [(value) => value >= 0, "a number from 0 up"],
  unit: [(value) => value > 0 && value < 1, "a number strictly between 0 and 1"],
  // The margin admits π rounded up to 3.142.
  angle: [(value) => Math.abs(value) < Math.PI + 1e-3, "an angle in radians, from −π to π"],
  count: [(value) => Number.isInteger(value) && value >= 0, "a whole number from 0 up"],
  binary: [(value) => value === 0 || value === 1, "0 or 1"],
};

const GENERAL_CURE = "correct the value, leave the cell empty if it is missing, or change the model";

function cureFor({ name, support, inflates }: Signature, value: number): string {
  if (support === "angle") return "multiply degrees by `pi / 180`, and subtract `pi` from angles that run from 0 to 2π";
  if (value !== 0 || inflates) return GENERAL_CURE;
  return `\`ZeroInflated(${name}())\` gives exact zeros a probability of their own; leave the cell empty if it is missing`;
}

function checkValues(
  data: Dataset,
  name: string,
  source: string,
  [holds, wanted]: Rule,
  cure: (value: number) => string,
): void {
  const values = streamOf(data, name);
  let broken = 0;
  while (broken < values.length && (holds(values[broken]) || Number.isNaN(values[broken]))) broken++;
  if (broken === values.length) return;
  const frame = Math.floor((broken * frameCount(data)) / values.length);
  const found = `${quoted(name)} is ${values[broken]} at ${describeFrame(data, frame)}`;
  fail("out-of-support", `${found}, but ${quoted(source)} needs ${wanted}`, {
    place: data.placeOf?.(frame),
    help: cure(values[broken]),
  });
}

function ruleOf({ support, inflates }: Signature): Rule | undefined {
  const rule = RULES[support];
  if (!rule || !inflates || rule[0](0)) return rule;
  return [(value) => value === 0 || rule[0](value), `0 or ${rule[1]}`];
}

/** Holds a stream to its type, to the support of the family that emits it, and to any number of trials. */
export function checkStream(graph: Graph, data: Dataset, { name, type }: Stream): void {
  if (type.kind !== "discrete") {
    const emission = graph.factors.find(({ target }) => target.op === "stream" && target.name === name);
    const family = emission && distributionNamed(emission.family);
    const [own, emitted] = [RULES[type.kind], family && ruleOf(family)];
    if (family && emitted) checkValues(data, name, family.name, emitted, (value) => cureFor(family, value));
    const cure = (value: number): string =>
      value === 0 && family?.inflates ? `declare ${quoted(name)} as \`real\`, which can be 0` : GENERAL_CURE;
    if (own && own !== emitted) checkValues(data, name, type.kind, own, cure);
  }
  for (const factor of graph.factors) checkTrials(graph, data, factor, name);
}

/** A latent has one value for its sequence, so one filled cell labels all of it. */
export function spreadLatentLabel(graph: Graph, data: Dataset, label: Label, values: Float64Array): void {
  for (const sequence of sequencesOf(data)) {
    const cells = rowsOf(values, sequence);
    const value = cells.find((cell) => !Number.isNaN(cell)) ?? Number.NaN;
    const conflict = cells.findIndex((cell) => !Number.isNaN(cell) && cell !== value);
    if (conflict >= 0) {
      const [first, second] = [value, cells[conflict]].map(
        (index) => valuesOf(graph, label.of)[index] ?? "a new symbol",
      );
      const where = describeFrame(data, sequence.start + conflict);
      fail("label-conflict", `${quoted(label.name)} changes from ${quoted(first)} to ${quoted(second)} at ${where}`, {
        place: data.placeOf?.(sequence.start + conflict),
        help: "a `latent` has one value for each sequence; separate them with a `sequence` column, or use `state`",
      });
    }
    cells.fill(value);
  }
}

/** A column without a single value is more often a mistake than a wish. */
export function emptyColumnWarnings(data: Dataset, field: Field): Diagnostic[] {
  const values = streamOf(data, field.name);
  const empty = columnNamesOf(field).filter((_, d) => {
    for (let i = d; i < values.length; i += field.width) if (!Number.isNaN(values[i])) return false;
    return true;
  });
  if (empty.length === 0) return [];
  const file = data.placeOf?.(0)?.file;
  const message = `every value of column ${listed(empty.map(String))} is missing`;
  return [warning("empty-column", message, { place: file === undefined ? undefined : { file } })];
}
