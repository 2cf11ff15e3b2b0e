import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readLattices, TrellisError } from "../../src/api/index.js";
import { fixture, fixtureWeight, fullLattice, wrapped } from "./support.js";

test("a saved lattice reads back as it was, whatever its names", () => {
  const names = ["a b", "!NULL", '"q', "r\\", "é=#", "'"];
  const awkward = wrapped(
    fullLattice(3, names, 2, (...edge) => fixtureWeight(...edge) / 3),
    "take 1",
  ).rescore({ labelScale: 2, insertionPenalty: 0.1 });
  const text = awkward.save() + wrapped(fixture()).expand().save();
  for (const content of [text, gzipSync(text), Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")]) {
    const read = readLattices(content);
    expect(read.ids).toEqual(["take 1", "u"]);
    expect(read.save()).toBe(text);
    expect(read.best({ nbest: 20 }).slice(0, 20)).toEqual(awkward.best({ nbest: 20 }));
  }
});

test("an imported lattice may have long names, words on nodes, another base and any order", () => {
  const text = `# by hand
VERSION=1.0
base=10 lmscale=2 wdpenalty=-1 acscale=0.5
NODES=5 LINKS=5
I=0 time=0.05 WORD=!NULL
I=1 time=0.03 WORD="no way"
I=2 time=0.03 WORD=yes v=1
I=3 time=0.00 WORD=!NULL
I=4 time=0.05 WORD=sir
J=0 START=4 END=0
J=1 START=1 END=4 acoustic=-2 language=-1
J=2 START=2 END=4 acoustic=-2 language=-0.5
J=3 START=3 END=1 acoustic=-4
J=4 START=3 END=2 acoustic=-8
.
`;
  const paths = readLattices(text, "lats/take7.lat.gz").best({ nbest: 5 });
  expect(paths.map(({ sequence, score }) => [sequence, Number((score / Math.LN10).toFixed(9))])).toEqual([
    ["take7", -7],
    ["take7", -8],
  ]);
  expect(paths[0].segments).toEqual([
    { label: "no way", from: 0, to: 3 },
    { label: "sir", from: 3, to: 5 },
  ]);
});

const GOOD = "U=u\nN=3 L=2\nI=0 t=0\nI=1 t=0.01\nI=2 t=0.02\nJ=0 S=0 E=1 W=a a=-1\nJ=1 S=1 E=2 W=b a=-2\n";

test.each([
  ["", "has no lattice", undefined],
  ["sequence,y\n1,2\n", "expected `name=value`", 1],
  [GOOD.replace("N=3 ", ""), "lacks `N=`", 3],
  [GOOD.replace("N=3", "N=4000000000"), "and the lattice 3", 2],
  [GOOD.replace(/J=1.*\n/, ""), "has 2 links, and the lattice 1", 2],
  [GOOD.replace("a=-2", "a=-2,5"), "finite number", 7],
  [GOOD.replace("a=-2", "a=1e999"), "finite number", 7],
  [GOOD.replace("a=-2", "a=1 acoustic=2"), "given twice", 7],
  [GOOD.replace("E=2", "E=3"), "from 0 to 2", 7],
  [GOOD.replace(" E=2", ""), "lacks `E=`", 7],
  [GOOD.replace("J=1", "J=0"), "defined twice", 7],
  [GOOD.replace("E=2", "E=0"), "a loop", 6],
  [GOOD.replace("S=1", "S=0"), "could both be the lattice's end", 5],
  [GOOD.replace("t=0.01", "t=0.03"), "back in time", 7],
  [GOOD.replace("t=0.01", ""), "lacks a time", 4],
  [GOOD.replace("t=0.02", "t=2e9"), "out of range", 5],
  [GOOD.replace("I=1", "I=1 L=inner"), "sub-lattices", 4],
  [`base=1\n${GOOD}`, "cannot be 1", 1],
  [`start=2 end=0\n${GOOD}`, "no path", 4],
  [GOOD + GOOD, "two lattices of `u`", 8],
])("bad file %# is refused at its line", (text, words, line) => {
  const read = () => readLattices(text, "bad.slf");
  expect(read).toThrow(TrellisError);
  expect(read).toThrow(words);
  const place = expect.objectContaining({ file: "bad.slf", ...(line && { line }) });
  expect(read).toThrow(expect.objectContaining({ diagnostics: [expect.objectContaining({ place })] }));
});
