import { type Bounds, firstOutside } from "../../data/bounds.js";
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

const [TINY, HUGE] = [Number.MIN_VALUE, Number.MAX_VALUE];

const BOUNDS: Partial<Record<Support | Stream["type"]["kind"], Bounds>> = {
  // Squares of larger numbers overflow.
  real: { wanted: "a number below 1e150 in size", least: -1e150, most: 1e150 },
  int: { wanted: "a whole number", least: -HUGE, most: HUGE, isWhole: true },
  positive: { wanted: "a number above 0", least: TINY, most: HUGE },
  nonnegative: { wanted: "a number from 0 up", least: 0, most: HUGE },
  unit: { wanted: "a number strictly between 0 and 1", least: TINY, most: 1 - Number.EPSILON / 2 },
  // The margin admits π rounded up to 3.142.
  angle: { wanted: "an angle in radians, from −π to π", least: -Math.PI - 1e-3, most: Math.PI + 1e-3 },
  count: { wanted: "a whole number from 0 up", least: 0, most: HUGE, isWhole: true },
  binary: { wanted: "0 or 1", least: 0, most: 1, isWhole: true },
};

const GENERAL_CURE = "correct the value, leave the cell empty if it is missing, or change the model";

function cureFor({ name, support, inflates }: Signature, value: number): string {
  if (support === "angle") return "multiply degrees by `pi / 180`, and subtract `pi` from angles that run from 0 to 2π";
  if (value !== 0 || inflates) return GENERAL_CURE;
  return `\`ZeroInflated(${name}())\` gives exact zeros a probability of their own; leave the cell empty if it is missing`;
}

function supportOf({ support, inflates }: Signature): Bounds | undefined {
  const bounds = BOUNDS[support];
  return bounds && inflates && bounds.least > 0
    ? { ...bounds, wanted: `0 or ${bounds.wanted}`, allowsZero: true }
    : bounds;
}

interface Demand {
  /** The family or the type that makes it. */
  by: string;
  bounds: Bounds;
  cure(value: number): string;
}

/** What a stream's values are held to: the support of the family that emits it, and then its type. */
export function demandsOn(graph: Graph, { name, type }: Stream): Demand[] {
  if (type.kind === "discrete") return [];
  const emission = graph.factors.find(({ target }) => target.op === "stream" && target.name === name);
  const family = emission && distributionNamed(emission.family);
  const [own, emitted] = [BOUNDS[type.kind], family && supportOf(family)];
  const demands: Demand[] = [];
  if (family && emitted) demands.push({ by: family.name, bounds: emitted, cure: (value) => cureFor(family, value) });
  const cure = (value: number): string =>
    value === 0 && family?.inflates ? `declare ${quoted(name)} as \`real\`, which can be 0` : GENERAL_CURE;
  if (own && own !== emitted) demands.push({ by: type.kind, bounds: own, cure });
  return demands;
}

export function checkStream(graph: Graph, data: Dataset, stream: Stream): void {
  const { name } = stream;
  for (const { by, bounds, cure } of demandsOn(graph, stream)) {
    const values = streamOf(data, name);
    const broken = firstOutside(bounds, values);
    if (broken < 0) continue;
    const frame = Math.floor((broken * frameCount(data)) / values.length);
    const found = `${quoted(name)} is ${values[broken]} at ${describeFrame(data, frame)}`;
    fail("out-of-support", `${found}, but ${quoted(by)} needs ${bounds.wanted}`, {
      place: data.placeOf?.(frame),
      help: cure(values[broken]),
    });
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
