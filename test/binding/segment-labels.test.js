import { expect, test } from "vitest";
import { toneFile } from "../data/wav-files.js";
import { bound, faultOf } from "./helpers.js";

const _ = Number.NaN;
const model = (from, { type = "symbol", input = "data y: real" } = {}) => `${input}
segment p: ${type} from ${from} ~ Markov() {
  duration ~ Poisson(max: 9)
  emit y ~ Normal() per p
}`;
const SPEECH = { input: 'data speech: audio from "path"\nlet y = mfcc(speech)' };
const table = (header, cells) => `y,${header}\n${cells.map((cell) => `0,${cell}`).join("\n")}\n`;
const labelsOf = ({ data }) => [[...data.labels.get("p")], [...data.labels.get("p.first")], data.transcripts.get("p")];
const fromFile = (text, frames = 4) =>
  bound(model('file("c")'), table("c", ["x.lab", ...new Array(frames - 1).fill("")]), { "x.lab": text });

test("runs of cells, with a gap", () => {
  const result = bound(model('"c"', { type: "{a, b}" }), table("c", ["a", "a", "b", "NA", "b", "b"]));
  expect(labelsOf(result)).toEqual([[0, 0, 1, _, 1, 1], [1, 0, 1, _, _, 0], [[0, 1, 1]]]);
  expect(result.data.automata).toBeUndefined();
});

test("a column of boundaries lets a label repeat", () => {
  const read = (...cells) => labelsOf(bound(model('"c"'), table("c,c.first", cells)));
  expect(read("a,1", "a,0", "a,1", "b,1")).toEqual([[0, 0, 0, 1], [1, 0, 1, 1], [[0, 0, 1]]]);
  expect(faultOf(() => read("a,1", "b,0"))).toContain(":3 `c.first` is `0`, but the label changes");
});

test("B- and I- prefixes", () => {
  const read = (...cells) => labelsOf(bound(model('bio("c")'), table("c", cells)));
  expect(read("B-N", "I-N", "B-N", "O", "O", "I-N", "I-V")).toEqual([
    [0, 0, 0, 1, 1, 0, 2],
    [1, 0, 1, 1, 1, 1, 1],
    [[0, 0, 1, 1, 0, 2]],
  ]);
  expect(faultOf(() => read("B-N", "N"))).toContain(":3 `N` is not `O`");
});

test("a frame belongs to the label that holds the middle of its step", () => {
  // The middles lie at 5, 15, 25, 35 and 45 ms.
  const files = {
    "x.wav": toneFile(520),
    "x.lab": "0 150000 a\n150000 260000 a\n260000 270000 c\n270000 430000 b -1.5",
  };
  const result = bound(model('file("c")', SPEECH), "sequence,path,c\n1,x.wav,x.lab\n1,x.wav,x.lab\n", files);
  expect(labelsOf(result)).toEqual([
    [0, 0, 0, 1, _, 0, 0, 0, 1, _],
    [1, 1, 0, 1, _, 1, 1, 0, 1, _],
    [[0, 0, 2, 1, 0, 0, 2, 1]],
  ]);
  expect([result.data.labelPlaceOf(8), result.warnings]).toEqual([{ file: "set/x.lab", line: 4 }, []]);
});

test("without audio a frame is 10 ms, and times that do not fit get a warning", () => {
  const result = fromFile("\uFEFF0\t100000\ta\r\n\r\n200000 400000 'b'\r\n///\r\n0 400000 c\r\n");
  expect(labelsOf(result)).toEqual([[0, _, 1, 1], [1, _, 1, 0], [[0, 1]]]);
  for (const end of [16000, 9e6]) expect(fromFile(`0 ${end} a`).warnings).toMatchObject([{ code: "label-times" }]);
});

test.each([
  ["0 200000 a\n100000 300000 b", "set/x.lab:2 `b` starts at 100000, before `a` ends at 200000"],
  ["0 200000 a\n300000 200000 b", "set/x.lab:2 `b` ends at 200000, before its start"],
  ["0 200000 a\nb", "set/x.lab:2 `b` is not a start, an end and a label"],
  ["0,200000,a", "set/x.lab:1 `0,200000,a` is not a start"],
  ["0.0 0.04 a", "set/x.lab:1 the labels end at 0.04"],
  ["#!MLF!#\n", "master label file"],
  ["\n", "set/list.csv:2 `x.lab` holds no labels"],
])("the label file %j is refused", (text, fault) => {
  expect(faultOf(() => fromFile(text))).toContain(fault);
});

/** Each path to a final state, as its labels with each word after its last. */
function pathsOf(automaton, state = 0) {
  const onward = automaton.arcs
    .filter(({ from }) => from === state)
    .flatMap(({ to, value, word = "" }) => pathsOf(automaton, to).map((rest) => `${value}${word}${rest}`));
  return automaton.finals[state] === 0 ? ["", ...onward] : onward;
}

test("labels without times give an automaton and no frame labels", () => {
  const { data } = bound(model('transcript("c")'), table("sequence,c", ["1,", "1,b  a b", "2,"]));
  expect([data.labels.size, data.transcripts.get("p"), data.automata[1]]).toEqual([
    0,
    [[1, 0, 1], undefined],
    undefined,
  ]);
  expect(pathsOf(data.automata[0])).toEqual(["101"]);
  expect(pathsOf(fromFile("2\n1\n2\n").data.automata[0])).toEqual(["101"]);
  expect(faultOf(() => bound(model('transcript("c")'), table("c", ["a", "b"])))).toContain(
    ":3 this sequence has a second",
  );
});

test("a lexicon spells words in every way", () => {
  const lexicon = new Map(Object.entries({ X: [["a", "b", "a"], ["c"]], Y: [["b"], ["b", "c"], ["b"]], Z: [["d"]] }));
  const read = (text) => bound(model('transcript("c")'), table("c", [text]), {}, lexicon);
  const { data, graph } = read("X Y");
  expect(pathsOf(data.automata[0])).toEqual(["010X1Y", "010X12Y", "2X1Y", "2X12Y"]);
  expect([data.words, graph.domains[0].values]).toEqual([[["X", "Y"]], ["a", "b", "c"]]);
  expect(faultOf(() => read("X W"))).toBe("set/list.csv:2 `W` is not in the lexicon");
});
