import { inOrder, NO_EVIDENCE } from "./oracle.js";

// How each method is called, and the objective that the reference gives it for one sequence. An objective gets
// `{ graph, evidence, length, under }`, where `under(conditions, temperature)` is the reference engine.

const baseOf = (of) => (of.of ?? of).name;
const isMark = ({ of }) => baseOf(of).endsWith(".first");
const labelsOf = ({ clamps }) => clamps.filter((clamp) => !isMark(clamp));
const best = (reference) => reference.rankedPaths()[0].logProbability;
const costed = (evidence, mismatch) => ({ clamps: labelsOf(evidence).map((clamp) => ({ ...clamp, mismatch })) });
const isLabelled = ({ clamps, automaton }) => clamps.length > 0 || automaton !== undefined;

const joint = ({ under, evidence }) => under(evidence).logLikelihood();
const contrast = ({ under }, favoured, opposed, temperature) =>
  under(favoured, temperature).logLikelihood() - under(opposed, temperature).logLikelihood();

/** A discriminative stage passes over a sequence without labels. */
const ofLabelled = (objective) => (sequence) => (isLabelled(sequence.evidence) ? objective(sequence) : 0);
/** One that counts wrong frames is held only where labels have times. */
const ofTimed = (objective) => ofLabelled((own) => (own.evidence.automaton ? Number.NaN : objective(own)));

export const conditional = ofLabelled((own) => contrast(own, own.evidence, NO_EVIDENCE));

function byFrames(sequence) {
  const { graph, evidence, length } = sequence;
  const cuts = graph.segments.slice(0, 1).map(({ name }) => ({
    of: { op: "variable", name: `${name}.first`, lag: 0 },
    values: new Float64Array(length).fill(1),
    mismatch: -Infinity,
  }));
  return contrast(sequence, { clamps: [...labelsOf(evidence), ...cuts] }, { clamps: cuts });
}

/** Held where one label has times, and has them all. */
function byOrder(sequence) {
  const { graph, evidence } = sequence;
  if (evidence.automaton) return conditional(sequence);
  const [label, ...others] = labelsOf(evidence);
  const marks = evidence.clamps.find(isMark)?.values;
  const { scope } = graph.variables.find(({ name }) => name === baseOf(label.of));
  const isPlain = others.length === 0 && ![...label.values, ...(marks ?? [])].some(Number.isNaN);
  if (!isPlain || scope !== (graph.segments.length > 0 ? "segment" : "frame")) return Number.NaN;
  const order = [...label.values].filter((value, t) => (marks ? marks[t] === 1 : value !== label.values[t - 1]));
  return contrast(sequence, { clamps: [], automaton: inOrder(label.of, order, !marks) }, NO_EVIDENCE);
}

/** Minus the slope of the log normaliser in the cost of a wrong label. */
function expectedAccuracy(sequence) {
  const { evidence } = sequence;
  return contrast(sequence, costed(evidence, -1e-3), costed(evidence, 1e-3)) / 2e-3;
}

const hinge = ({ under, evidence }) => best(under(evidence)) - best(under(costed(evidence, 1)));
function softMargin({ under, evidence }) {
  const [right, all] = [evidence, costed(evidence, 1)].map((own) => under(own).logLikelihood());
  return -Math.max(0, all + Math.log1p(-Math.min(1, Math.exp(right - all))) - right);
}
const ramp = ({ under, evidence }) => best(under(NO_EVIDENCE)) - best(under(costed(evidence, 1)));

/** On all the data at once, a stage's objective is a plain function of its parameters. */
const WHOLE = "optimizer: irpropPlus, batch: 0, average: false";

/** By method: what it is held to as `--method` runs it, and then with some options. */
export const METHODS = {
  em: [
    { objective: joint, rises: true },
    { options: "folds: 2" },
    { options: "mStep: exact", objective: joint, rises: true },
    { options: "maxSingularValue: 0.9" },
    { options: "maxRadius: 0.9" },
  ],
  viterbi: [{ objective: ({ under, evidence }) => best(under(evidence)), rises: true }],
  lbfgs: [{ objective: joint, rises: true }],
  gibbs: [{}, { options: "start: prior" }, { options: "steps: metropolis" }, { options: "weights: integrated" }],
  vb: [{ rises: true }],
  svi: [{}, { options: "batch: 2" }],
  cml: [
    {},
    { options: "optimizer: lbfgs", objective: conditional, rises: true },
    { options: WHOLE, objective: conditional },
    { options: "optimizer: adam, batch: 2, heldOut: 0.3" },
    { options: `${WHOLE}, objective: joint`, objective: ofLabelled(joint) },
  ],
  marginalLog: [{}, { options: WHOLE, objective: ofLabelled(byOrder) }],
  crossEntropy: [{}, { options: WHOLE, objective: ofTimed(byFrames) }],
  mmi: [
    {},
    {
      options: `${WHOLE}, scale: 0.5, flatten: paths`,
      objective: ofLabelled((own) => contrast(own, own.evidence, NO_EVIDENCE, 2)),
    },
    { options: "update: ebw" },
    {
      options: `${WHOLE}, scale: 1, cost: frames, boost: 0.5`,
      objective: ofTimed((own) => contrast(own, own.evidence, costed(own.evidence, 0.5))),
    },
  ],
  mpe: [
    {},
    { options: `${WHOLE}, scale: 1, cost: frames`, objective: ofTimed(expectedAccuracy), tolerance: 1e-4 },
    { options: "update: ebw" },
  ],
  mce: [{}, { options: "update: closedForm" }, { options: "paths: best" }],
  largeMargin: [
    {},
    { options: `${WHOLE}, form: string, margin: 1`, objective: ofTimed(softMargin) },
    { options: "form: lattice" },
    { options: "convex: best" },
    { options: "form: token" },
  ],
  hinge: [{}, { options: `${WHOLE}, cost: frames`, objective: ofTimed(hinge) }],
  ramp: [{}, { options: `${WHOLE}, cost: frames`, objective: ofTimed(ramp) }],
  online: [{}, { options: "update: full, cost: edits" }],
  kernelMachine: [{}],
  split: [{}, { options: "stop: count, states: 3, minFrames: 2" }],
  cluster: [{}, { options: "stop: count, states: 6, minFrames: 2" }],
  autoencode: [{}],
  grow: [{}],
  predictive: [{}],
};
