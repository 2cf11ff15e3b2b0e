import type { TextColumn } from "../../data/table.js";
import type { Graph, Spelling, Stream } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { crossed, textFunctions } from "../../stdlib/text-functions.js";
import { type Dataset, frameCount, sequencesOf } from "../dataset.js";
import { byCodePoint } from "./discrete-values.js";
import { inFrameOrder, type Sheet } from "./sequences.js";

/** The text of one of the sheets' discrete fields, by frame. A word may be listed twice. */
export function textOf(sheets: Sheet[], field: number): TextColumn {
  if (sheets.length === 1 && !sheets[0].rows) return sheets[0].content.texts[field];
  let first = 0;
  const arrays = sheets.map(({ content }) => {
    const { words, codes } = content.texts[field];
    const own = new Float64Array(codes).map((code) => (code < 0 ? code : first + code));
    first += words.length;
    return own;
  });
  return {
    words: sheets.flatMap(({ content }) => content.texts[field].words),
    codes: new Int32Array(inFrameOrder(sheets, arrays)),
  };
}

/** Its fractional part, in 32 bits: multiples of it scatter well. */
const GOLDEN_RATIO = 0x9e3779b1;

/** Gives each distinct pair a code. A frame has none if either side lacks one. */
function paired(data: Dataset, left: Int32Array, right: Int32Array, lag: number): Int32Array {
  const codes = new Int32Array(left.length).fill(-1);
  // Open addressing: each slot holds the first frame of a pair, plus 1.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * left.length)));
  const mask = slots.length - 1;
  let count = 0;
  for (const { start, length } of sequencesOf(data)) {
    for (let t = start + Math.max(0, lag); t < start + length + Math.min(0, lag); t++) {
      if (left[t] < 0 || right[t - lag] < 0) continue;
      const hash = Math.imul(Math.imul(left[t], GOLDEN_RATIO) + right[t - lag], GOLDEN_RATIO);
      let slot = (hash ^ (hash >>> 15)) & mask;
      while (slots[slot] > 0 && (left[slots[slot] - 1] !== left[t] || right[slots[slot] - 1 - lag] !== right[t - lag]))
        slot = (slot + 1) & mask;
      slots[slot] ||= t + 1;
      codes[t] = slots[slot] === t + 1 ? count++ : codes[slots[slot] - 1];
    }
  }
  return codes;
}

function spell(data: Dataset, { name, inputs, settings }: Spelling, texts: TextColumn[]): TextColumn {
  const rewrite = textFunctions.get(name);
  if (rewrite) return { ...texts[0], words: texts[0].words.map((word) => rewrite.apply(word, settings)) };
  const none: Int32Array = new Int32Array(frameCount(data));
  const codes = inputs.reduce((left, { lag }, i) => paired(data, left, texts[i].codes, lag), none);
  const words: string[] = [];
  codes.forEach((code, t) => {
    if (code === words.length) words.push(crossed(texts.map((text, i) => text.words[text.codes[t - inputs[i].lag]])));
  });
  return { words, codes };
}

/** Adds a spelled stream to the data and to `texts`. Returns the graph, with its symbols if it had none yet. */
export function addSpelled(
  graph: Graph,
  data: Dataset,
  { name }: Stream,
  spelling: Spelling,
  texts: Map<string, () => TextColumn>,
): Graph {
  const text = spell(
    data,
    spelling,
    spelling.inputs.flatMap((input) => texts.get(input.name)?.() ?? []),
  );
  texts.set(name, () => text);
  const domain = domainNamed(graph, name);
  // A domain is never empty, even where no sequence is long enough for the cross.
  const values = domain.values ?? [...new Set(text.words.length > 0 ? text.words : [""])].sort(byCodePoint);
  const positions = new Map(values.map((value, index) => [value, index]));
  const indices = text.words.map((word) => positions.get(word) ?? Number.NaN);
  const stream = new Float64Array(text.codes.length);
  for (let t = 0; t < stream.length; t++) stream[t] = text.codes[t] < 0 ? Number.NaN : indices[text.codes[t]];
  data.streams.set(name, stream);
  return domain.values
    ? graph
    : { ...graph, domains: graph.domains.map((own) => (own === domain ? { ...own, values } : own)) };
}
