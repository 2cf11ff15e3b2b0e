import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, Stage, Stream } from "../../ir/graph.js";
import { boundaryName } from "../../ir/lookup.js";
import { usedStreams, withSources } from "../../ir/streams.js";
import { addTransformed } from "../binding/transformed.js";
import { type Dataset, streamOf } from "../dataset.js";
import { evaluateOverData } from "../expressions/over-data.js";
import { type Learner, retrained, type Training } from "./learner.js";

/** A stream that no factor reads, and that binding has therefore left out. */
export function computedStream(graph: Graph, data: Dataset, { name, span }: Stream): Float64Array {
  const own = { ...data, streams: new Map(data.streams) };
  const bound = usedStreams(graph).map((stream) => stream.name);
  for (const stream of withSources(graph, [name]).filter((source) => !bound.includes(source.name))) {
    const { source } = stream;
    if ("expression" in source) own.streams.set(stream.name, evaluateOverData(graph, own, source.expression));
    else if ("transform" in source) addTransformed(graph, own, stream, source.transform);
    if (own.streams.has(stream.name)) continue;
    fail("bad-argument", `${quoted(name)} needs ${quoted(stream.name)}, which the model itself does not read`, {
      place: span,
      help: "give the transform what the model emits, or what that is computed from",
    });
  }
  return streamOf(own, name);
}

/** The data, with the model's `jumps` as its boundaries. */
function cutAtJumps({ passes: { program, data } }: Training, { span: place }: Stage): Dataset {
  const { streams, segments, labels } = program.graph;
  const cuts = streams.filter(({ source }) => "transform" in source && source.transform.name === "jumps");
  if (segments.length === 0)
    fail("bad-argument", "`boundaries` cuts segments, and the model has no `segment`", { place, help: "remove it" });
  if (cuts.length !== 1) {
    fail("bad-argument", `\`boundaries: jumps\` reads the model's one \`jumps(...)\`, and it has ${cuts.length}`, {
      place,
      help: "write one line such as `let cuts = jumps(x)`",
    });
  }
  const name = boundaryName(segments[0].name);
  if (data.labels.has(name)) {
    fail("bad-argument", "`boundaries: jumps` would replace the boundaries that the data gives", {
      place: labels[0]?.span ?? place,
      help: "remove the option, or the labels",
    });
  }
  return { ...data, labels: new Map(data.labels).set(name, computedStream(program.graph, data, cuts[0])) };
}

/** Gives a learner the option `boundaries: jumps`. */
export function presegmented<Settings>(learner: Learner<Settings>): Learner<Settings> {
  return function* (training, start, settings, stage) {
    if (stage.options.boundaries !== "jumps") return yield* learner(training, start, settings, stage);
    const own = retrained(training, training.passes.program, cutAtJumps(training, stage));
    try {
      return yield* learner(own, start, settings, stage);
    } finally {
      own.passes.close();
    }
  };
}
