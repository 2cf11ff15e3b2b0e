import type { ArgumentSignature, Signature } from "./signature.js";

const positive = (name: string, doc: string): ArgumentSignature => ({
  name,
  doc,
  constraint: "positive",
  shape: "scalar",
});
const concentration = positive("concentration", "How readily a new value is taken up.");
const overRows = { support: "simplex", rank: 1, uses: ["prior"] } satisfies Partial<Signature>;

const all: Signature[] = [
  {
    name: "DirichletProcess",
    doc: "Probabilities of which the data decides how many are used: Dirichlet(concentration / K) over the K values.",
    arguments: [concentration],
    ...overRows,
  },
  {
    name: "StickBreaking",
    doc: "The same process in order of size: each value takes a Beta(1, concentration) share of what is left.",
    arguments: [concentration],
    ...overRows,
  },
  {
    name: "HierarchicalDirichletProcess",
    doc: "Rows of transitions that share one Dirichlet process, so that all of them use the same few states.",
    arguments: [
      positive("concentration", "How closely each row follows the shared probabilities."),
      { ...positive("baseConcentration", "That of the shared process."), fallback: 1 },
      { ...positive("stickiness", "A count added to staying in a state."), constraint: "nonnegative", fallback: 0 },
    ],
    ...overRows,
  },
];

/** The nonparametric priors. They have no maximum, so only the Bayesian methods read them. */
export const processes: ReadonlyMap<string, Signature> = new Map(all.map((process) => [process.name, process]));
