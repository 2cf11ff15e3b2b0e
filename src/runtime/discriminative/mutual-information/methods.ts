import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import { isEmission } from "../../../ir/walk.js";
import { byGradient, type Method } from "../by-gradient.js";
import { costFor } from "../costs/costs.js";
import type { Example } from "../example.js";
import { hasClassesAlone } from "../rivals.js";
import { byEbw } from "./ebw.js";
import { type FlattenedCriterion, type Flattening, flatteningOf, isCosted } from "./flattening.js";
import { mutualInformation } from "./mmi.js";
import { frameAccuracy, listedAccuracy } from "./mpe.js";
import { usualScale } from "./usual-scale.js";

type Options = Stage["options"];
type Maker = (options: Options, examples: Example[], place: Stage["span"]) => FlattenedCriterion;

const USUAL_ITERATIONS = 20;
const ONLY_FOR = {
  ebw: ["smoothing", "damping"],
  gradient: [
    "optimizer",
    "rate",
    "batch",
    "average",
    "momentum",
    "minStep",
    "maxStep",
    "clip",
    "decay",
    "decayAfter",
    "weightDecay",
  ],
};

function scaledFlattening(options: Options, examples: Example[]): Flattening {
  const flattening = flatteningOf(options, examples, Number(options.scale));
  return options.scale === undefined ? { ...flattening, scale: usualScale(examples, flattening.isByPath) } : flattening;
}

function flattened(make: (flattening: Flattening, options: Options, examples: Example[]) => FlattenedCriterion): Maker {
  return (options, examples, place) => {
    const costs = isCosted(options) && { cost: costFor(options, examples, place), boost: Number(options.boost ?? 0) };
    const flattening = { ...scaledFlattening(options, examples), ...costs };
    const { isByPath, scale } = flattening;
    return { ...make(flattening, options, examples), temperature: isByPath && scale !== 1 ? 1 / scale : undefined };
  };
}

const mmi = flattened((flattening, options) => mutualInformation(flattening, options.update === "ebw"));

const mpe = flattened((flattening, options, examples) => {
  const countsSegments = options.accuracy === "segments";
  const needsList =
    countsSegments || examples.every(hasClassesAlone) || examples.some(({ clamped }) => clamped.automaton);
  return flattening.cost || (flattening.isByPath && !needsList)
    ? frameAccuracy(flattening)
    : listedAccuracy(flattening, countsSegments);
});

/** Densities overfit on the way to their optimum, with or without features beside them. */
const gradientDefaults: Method["defaults"] = ({ graph }, { optimizer, batch }): Options =>
  graph.factors.some(isEmission) && !batch && (optimizer ?? "irpropPlus") === "irpropPlus"
    ? { optimizer: "irpropPlus", iterations: USUAL_ITERATIONS }
    : {};

function refuseBadOptions({ method, options, span: place }: Stage): void {
  const other = options.update === "ebw" ? "gradient" : "ebw";
  const idle = ONLY_FOR[other].find((name) => name in options);
  if (idle)
    fail("no-method", `${quoted(idle)} applies only under \`update: ${other}\``, {
      place,
      help: `leave it out, or use \`update: ${other}\``,
    });
  const listing = options.flatten === "labels" ? "flatten" : ["rivals", "accuracy"].find((name) => name in options);
  if (listing && isCosted(options))
    fail("no-method", `\`cost\` and \`boost\` weigh all paths, and do not go with this ${quoted(listing)}`, {
      place,
      help: "leave it out",
    });
  if (method === "mmi" && options.cost && options.boost === undefined)
    fail("no-method", "`cost` has no effect on `mmi` without a `boost`", { place, help: "add `boost: 1`" });
  const zero = ["scale", "rivals"].find((name) => options[name] === 0);
  if (zero)
    fail("out-of-range", `\`${zero}: 0\` leaves nothing to learn from`, { place, help: "give more, or leave it out" });
}

function byEither(criterionFor: Maker, isLikelihood: boolean): Method {
  const [gradient, ebw] = [byGradient(criterionFor, gradientDefaults), byEbw(criterionFor, isLikelihood)];
  const chosen = ({ update }: Options): Method => (update === "ebw" ? ebw : gradient);
  return {
    defaults: (program, options) => chosen(options).defaults(program, options),
    learner(training, start, stopping, stage) {
      refuseBadOptions(stage);
      return chosen(stage.options).learner(training, start, stopping, stage);
    },
  };
}

export const mutualInformationMethods: Record<string, Method> = { mmi: byEither(mmi, true), mpe: byEither(mpe, false) };
