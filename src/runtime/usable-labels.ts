import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../diagnostics/wording.js";
import { baseOf, boundaryName, present, valuesOf } from "../ir/lookup.js";
import { labelConditions } from "./conditions.js";
import { type Dataset, describeFrame, sequencesOf, withSequences } from "./dataset.js";
import { ChainEngine } from "./engines/chain/chain-engine.js";
import { LogStep } from "./engines/chain/log-step.js";
import { selectorTable } from "./expressions/selectors.js";
import type { Program } from "./program.js";

// Real labels are untidy. These make them fit a model's segments; its parameters must be set.

/** For each label, the fewest frames in which its inner chain can get from entering to leaving. */
function shortestPassages({ model, graph, engine, scorers }: Program, name: string): number[] {
  const shortest = valuesOf(graph, present(name)).map(() => Infinity);
  const exiting = model.factors.find(({ within, frames }) => within === name && frames === "last")?.name;
  const exit = scorers.find(({ factor }) => factor.name === exiting && factor.frames === "last");
  if (!(engine instanceof ChainEngine) || !exit?.constant) return shortest.fill(1);
  for (let member = 0; member < engine.bank.latents.count; member++) {
    const { network } = engine.bank.member(member);
    const { nodeCount, junctionCount } = network;
    const nodes = Array.from({ length: nodeCount }, (_, node) => {
      const values = network.assignmentOf(node);
      return {
        label: values(present(name)),
        begins: values(present(boundaryName(name))) === 1,
        leaves: exit.constant?.[exit.columns.indexOf(values)] !== -Infinity,
      };
    });
    const step = new LogStep(network, "max");
    step.arcLogs = new Float64Array(network.sources.length);
    let reached = nodes.map(({ begins }) => begins);
    for (let frames = 1; frames <= nodeCount && shortest.some((least) => least > frames); frames++) {
      nodes.forEach(({ label, leaves }, node) => {
        if (reached[node] && leaves) shortest[label] = Math.min(shortest[label], frames);
        step.points[node] = reached[node] ? 0 : -Infinity;
      });
      step.propagate(junctionCount + nodeCount);
      reached = nodes.map(({ begins }, node) => !begins && step.points[nodeCount + junctionCount + node] === 0);
    }
  }
  return shortest.map((frames) => (frames < Infinity ? frames : 1));
}

/**
 * Takes the label and the boundaries off each timed segment that is too short for the model, so that its neighbours
 * take its frames. One that is too long is refused, or with `divides` becomes several equal ones.
 */
export function withUsableLabels(
  program: Program,
  data: Dataset,
  divides = false,
): { data: Dataset; warnings: Diagnostic[] } {
  const { graph } = program;
  const [segment] = graph.segments;
  const known = segment && data.labels.get(boundaryName(segment.name));
  if (!known) return { data, warnings: [] };
  const { name, duration } = segment;
  const label = graph.labels.find(({ name: own, of }) => baseOf(of).name === name && data.labels.has(own));
  const names = label ? valuesOf(graph, label.of) : [];
  const [boundaries, cells] = [known.slice(), label && data.labels.get(label.name)?.slice()];
  const shortest = duration ? [duration.min] : shortestPassages(program, name);
  const table = label && !duration ? selectorTable(graph, label.of) : undefined;
  const leastOf = (value: number): number =>
    Math.min(...shortest.filter((_, own) => !table || !(value >= 0) || table[own] === value));
  const placeOf = (frame: number): Diagnostic["place"] => data.labelPlaceOf?.(frame) ?? data.placeOf?.(frame);

  const short: { frame: number; value: number }[] = [];
  const long: typeof short = [];
  const transcripts = label && data.transcripts?.get(label.name)?.map((own) => own?.slice());
  let [total, unlabelled] = [0, 0];
  for (const [s, { start, length }] of sequencesOf(data).entries()) {
    // A transcript also lists the segments that round to no frames.
    const transcript = transcripts?.[s] ?? [];
    let token = 0;
    for (let from = start, end = from + 1; from < start + length; from = end++) {
      while (end < start + length && known[end] === 0) end++;
      const value = cells?.[from] ?? Number.NaN;
      if (value >= 0 && known[from] === 1) token = transcript.indexOf(value, token) + 1 || token;
      if (duration && end - from > duration.max && divides) {
        long.push({ frame: from, value });
        const pieces = Math.ceil((end - from) / duration.max);
        for (let piece = 1; piece < pieces; piece++) {
          boundaries[from + Math.round((piece * (end - from)) / pieces)] = 1;
          transcript.splice(token++, 0, value);
        }
      } else if (duration && end - from > duration.max) {
        const what = value >= 0 ? `the segment ${quoted(names[value])}` : "the segment";
        fail(
          "segment-too-long",
          `${what} at ${describeFrame(data, from)} lasts ${counted(end - from, "frame")}, and \`max\` is ${duration.max}`,
          {
            place: placeOf(from),
            help: "raise `max` in the `duration`, or divide the segment",
          },
        );
      }
      if (cells && Number.isNaN(value)) unlabelled += end - from;
      else total++;
      const isClosed =
        (from === start || known[from] === 1) && (end === start + length ? !duration?.censored : known[end] === 1);
      if (!isClosed || end - from >= leastOf(value)) continue;
      if (!cells || !Number.isNaN(value)) short.push({ frame: from, value });
      cells?.fill(Number.NaN, from, end);
      boundaries.fill(Number.NaN, Math.max(from, start + 1), Math.min(end + 1, start + length));
    }
  }
  const labels = new Map(data.labels).set(boundaryName(name), boundaries);
  if (label && cells) labels.set(label.name, cells);
  const shareOf = (some: typeof short, fault: string): string => {
    const kinds = [...new Set(some.flatMap(({ value }) => names[value] ?? []))];
    return `${some.length} of ${counted(total, "labelled segment")} are ${fault}${kinds.length > 0 ? ` (of ${listed(kinds, "and", 5)})` : ""}`;
  };
  const findings = [
    short.length > 0 && shareOf(short, "too short for the model"),
    unlabelled > 0 && label?.format === "file" && `the label files leave ${counted(unlabelled, "frame")} uncovered`,
  ].filter((finding) => finding);
  const help = "those frames count as unlabelled, and go to the segments that fit them best";
  const warnings =
    findings.length > 0
      ? [warning("untidy-labels", findings.join(", and "), { place: short[0] && placeOf(short[0].frame), help })]
      : [];
  if (long.length === 0) return { data: { ...data, labels }, warnings };
  const divided = warning("untidy-labels", shareOf(long, "longer than `max`"), {
    place: placeOf(long[0].frame),
    help: "each counts as several equal segments; raise `max` in the `duration` to keep them whole",
  });
  const longer = label && transcripts ? new Map(data.transcripts).set(label.name, transcripts) : data.transcripts;
  return { data: { ...data, labels, transcripts: longer }, warnings: [...warnings, divided] };
}

/** Leaves out the sequences that are too short or too long for their transcripts, unless all are. */
export function withUsableTranscripts(
  { graph, engine }: Program,
  data: Dataset,
): { data: Dataset; warnings: Diagnostic[] } {
  if (!data.automata) return { data, warnings: [] };
  const fits = sequencesOf(data).map(
    (sequence, s) =>
      !data.automata?.[s] || engine.logLikelihood(sequence, labelConditions(graph, sequence)) > -Infinity,
  );
  if (!fits.includes(false) || !fits.includes(true)) return { data, warnings: [] };
  const left = data.ids.filter((_, s) => !fits[s]);
  const message = `${left.length} of ${counted(fits.length, "sequence")} cannot hold their transcripts, and are left out: ${listed(left, "and", 5)}`;
  const place = data.placeOf?.(data.offsets[fits.indexOf(false)]);
  const help = "a sequence needs enough frames for each label's shortest segment, and no more than the longest allow";
  return {
    data: withSequences(
      data,
      [...fits.keys()].filter((s) => fits[s]),
    ),
    warnings: [warning("untidy-labels", message, { place, help })],
  };
}
