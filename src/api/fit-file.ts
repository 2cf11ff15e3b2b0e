import * as v from "valibot";
import { error } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { withJoinedValues } from "../ir/features.js";
import type { Graph, Stream } from "../ir/graph.js";
import { structureSchema } from "../ir/graph-schema.js";
import { usedStreams } from "../ir/streams.js";
import { withStructure } from "../ir/structure.js";
import { withDefaultRules } from "../ir/tying.js";
import { learnedCount } from "../runtime/binding/transformed.js";
import type { FitRecord } from "../runtime/fit-record.js";
import { storedValuesOf, thetaOfValues, valuesOfTheta } from "../runtime/parameter-values.js";
import { Program } from "../runtime/program.js";
import { type Recipe, recompile } from "./compilation.js";
import { withScoring } from "./segment-options.js";
import { checkHeading, type StoredFormat } from "./stored-format.js";

// A fit file holds the model's text rather than its graph. Compiling it again is what validates it, and it keeps
// opening for as long as the language does.

const FIT_FILE: StoredFormat = {
  format: "trellis-fit",
  version: 1,
  noun: "fit file",
  code: "bad-fit-file",
  origin: "`trellis fit MODEL DATA -o FILE` writes one",
};

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const finite = v.pipe(v.number(), v.finite());

/** A list of entries, since a name such as `constructor` must survive as a key. */
const entries = <Value extends v.GenericSchema>(
  value: Value,
): v.GenericSchema<unknown, [string, v.InferOutput<Value>][]> =>
  v.pipe(
    v.custom<object>((input) => typeof input === "object" && input !== null && !Array.isArray(input)),
    v.transform((input) => Object.entries(input)),
    v.array(v.tuple([v.string(), value])),
  );

const mixing = v.object({ rHat: finite, essBulk: finite, essTail: finite });
const place = { parameter: v.string(), index: v.array(v.string()) };

const posterior = v.object({
  chains: count,
  draws: count,
  used: v.optional(
    v.array(v.object({ variable: v.string(), count, of: count, values: v.optional(v.array(v.string())) })),
  ),
  worst: v.optional(v.object({ ...mixing.entries, entry: v.string(), checked: count })),
  entries: v.optional(
    v.array(
      v.object({ ...place, mean: finite, sd: finite, lower: finite, upper: finite, ...v.partial(mixing).entries }),
    ),
  ),
});

const schema = v.object({
  model: v.object({
    file: v.string(),
    sources: entries(v.string()),
    imports: v.array(v.object({ from: v.string(), path: v.string(), file: v.string() })),
    constants: entries(finite),
    symbols: entries(v.pipe(v.array(v.string()), v.nonEmpty())),
    sampleRates: v.optional(entries(v.pipe(finite, v.minValue(1))), {}),
    transforms: v.optional(entries(v.array(finite)), {}),
    structure: v.optional(structureSchema),
  }),
  training: v.object({
    method: v.string(),
    stop: v.picklist(["converged", "iterations", "stalled", "diverged", "interrupted"]),
    iterations: count,
    restarts: count,
    seed: finite,
    scoring: v.optional(
      v.strictObject({
        latent: v.optional(v.picklist(["integrated", "maximised", "mean"])),
        sharing: v.optional(v.picklist(["segment", "sequence"])),
        likelihood: v.optional(v.picklist(["exact", "modified"])),
        state: v.optional(v.picklist(["reset", "passed", "mean"])),
      }),
    ),
    given: v.optional(v.array(v.string())),
    logLikelihood: finite,
    elbo: v.optional(finite),
    temperature: v.optional(v.pipe(v.number(), v.finite(), v.gtValue(0))),
    constraints: v.optional(v.object({ active: count, total: v.optional(count) })),
    trace: v.array(finite),
    frames: count,
    sequences: count,
    freeParameters: count,
    data: v.object({ scored: count, checksum: count }),
    estimates: v.optional(
      v.array(
        v.object({
          ...place,
          value: finite,
          standardError: v.optional(finite),
          lower: v.optional(finite),
          upper: v.optional(finite),
          flag: v.optional(v.picklist(["boundary", "unidentified"])),
        }),
      ),
    ),
    posterior: v.optional(posterior),
  }),
  params: entries(v.unknown()),
  draws: v.optional(v.array(v.pipe(v.array(entries(v.unknown())), v.nonEmpty())), []),
});

export function fitFileText(
  { graph, space, theta }: Program,
  recipe: Recipe,
  training: FitRecord,
  chains: Float64Array[][],
): string {
  const symbols = graph.domains.filter(({ kind }) => kind === "symbol").map(({ name, values }) => [name, values]);
  const rates = graph.streams.flatMap(({ name, sampleRate }) => (sampleRate ? [[name, sampleRate]] : []));
  const learned = graph.streams.flatMap(({ name, source }) =>
    "transform" in source && source.transform.learned ? [[name, source.transform.learned]] : [],
  );
  const model = {
    ...recipe,
    symbols: Object.fromEntries(symbols),
    ...(rates.length > 0 && { sampleRates: Object.fromEntries(rates) }),
    ...(learned.length > 0 && { transforms: Object.fromEntries(learned) }),
    ...(graph.structure && { structure: graph.structure }),
  };
  const params = storedValuesOf(space, theta);
  const draws = chains.length > 0 ? chains.map((chain) => chain.map((draw) => valuesOfTheta(space, draw))) : undefined;
  const { format, version } = FIT_FILE;
  return `${JSON.stringify({ format, version, model, training, params, draws })}\n`;
}

type Refuse = (fault: string) => never;

function parsed(text: string, file: string, refuse: Refuse): v.InferOutput<typeof schema> {
  let json: { version?: unknown } | null;
  try {
    json = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return refuse("it is not complete JSON");
  }
  checkHeading(json, FIT_FILE, file);
  if (json?.version !== FIT_FILE.version) refuse("its `version` is not valid");
  const result = v.safeParse(schema, json);
  return result.success
    ? result.output
    : refuse(`its ${quoted(v.getDotPath(result.issues[0]) ?? "content")} is missing or not valid`);
}

function withSymbols(graph: Graph, symbols: Map<string, string[]>, refuse: Refuse): Graph {
  const domains = graph.domains.map((domain) => {
    if (domain.kind !== "symbol") return domain;
    const values =
      domain.values ?? symbols.get(domain.name) ?? refuse(`it lacks the symbols of ${quoted(domain.name)}`);
    return new Set(values).size === values.length
      ? { ...domain, values }
      : refuse(`${quoted(domain.name)} has a symbol twice`);
  });
  return withDefaultRules(withJoinedValues({ ...graph, domains }));
}

/** Gives the streams what they took from the training data. */
function withStreams(
  graph: Graph,
  rates: Map<string, number>,
  transforms: Map<string, number[]>,
  refuse: Refuse,
): Graph {
  const used = usedStreams(graph);
  const streams = graph.streams.map((stream): Stream => {
    const { name, type, source } = stream;
    if (!used.includes(stream)) return stream;
    if (type.kind === "audio")
      return { ...stream, sampleRate: rates.get(name) ?? refuse(`it lacks the sample rate of ${quoted(name)}`) };
    if (!("transform" in source)) return stream;
    const [learned, count] = [transforms.get(name), learnedCount(graph, source.transform)];
    if ((learned?.length ?? 0) !== count) refuse(`the transform ${quoted(name)} needs ${counted(count, "number")}`);
    return count > 0 ? { ...stream, source: { transform: { ...source.transform, learned } } } : stream;
  });
  return { ...graph, streams };
}

export function readFitFile(
  text: string,
  file: string,
): { program: Program; recipe: Recipe; record: FitRecord; draws: Float64Array[][] } {
  const damage = (fault: string): ReturnType<typeof error> =>
    error(FIT_FILE.code, `the fit file is damaged: ${fault}`, {
      place: { file },
      help: "restore it, or fit the model again",
    });
  const refuse: Refuse = (fault) => {
    throw new TrellisError([damage(fault)]);
  };
  const { model, training, params, draws: chains } = parsed(text, file, refuse);
  const sources = Object.fromEntries(model.sources);
  const recipe = { file: model.file, sources, imports: model.imports, constants: Object.fromEntries(model.constants) };
  if (!Object.hasOwn(sources, recipe.file)) refuse("it lacks its model's text");
  try {
    const bound = withSymbols(withScoring(recompile(recipe).graph, training.scoring), new Map(model.symbols), refuse);
    const graph = model.structure ? withStructure(bound, model.structure) : bound;
    const program = new Program(withStreams(graph, new Map(model.sampleRates), new Map(model.transforms), refuse));
    program.setParameters(
      thetaOfValues(program.graph, program.space, Object.fromEntries(params), refuse),
      training.temperature,
    );
    if (chains.length !== (training.posterior?.chains ?? 0) || chains.some(({ length }) => length !== chains[0].length))
      refuse("its `draws` are not as many for each of its chains");
    const draws = chains.map((chain, c) =>
      chain.map((draw, d) =>
        thetaOfValues(program.graph, program.space, Object.fromEntries(draw), (fault) =>
          refuse(`in draw ${d + 1} of chain ${c + 1}, ${fault}`),
        ),
      ),
    );
    return { program, recipe, record: training, draws };
  } catch (problem) {
    if (!(problem instanceof TrellisError) || problem.diagnostics[0].code === FIT_FILE.code) throw problem;
    const stranger = problem.diagnostics.find(({ code }) => code === "unknown-distribution");
    const help = "if the fit was made with a distribution of your own, call `registerDistribution` first";
    if (stranger) throw new TrellisError([{ ...stranger, help }], sources);
    throw new TrellisError([damage("its model is not valid"), ...problem.diagnostics], sources);
  }
}
