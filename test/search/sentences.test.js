import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { enumerate, KINDS, logTotal, modelOf } from "./models.js";

const x = [0.3, 1.1, 2.4, 3.2, 0.9, 2.9];
const upDown = [10, -6, 2, 10, 2, -6];
const lexicon = "# a comment\nup a b\nup(2) a\nupper a b b\ndown b a\ndown b a\n";
const WORDS = [
  ["up", "ab"],
  ["up", "a"],
  ["upper", "abb"],
  ["down", "ba"],
];

/** Every way to read a string of labels as words, with `c` as silence. */
function readings(labels, silence) {
  if (labels === "") return [[]];
  if (silence && labels[0] === "c") return readings(labels.slice(1), silence);
  return WORDS.filter(([, spelling]) => labels.startsWith(spelling)).flatMap(([word, spelling]) =>
    readings(labels.slice(spelling.length), silence).map((rest) => [word, ...rest]),
  );
}

function wordPaths(kind, { silence, insertionPenalty = 0 }) {
  return enumerate(kind, x)
    .flatMap((path) =>
      readings(path.labels, silence).map((words) => ({
        ...path,
        words: words.join(" "),
        log: path.log - insertionPenalty * words.length,
      })),
    )
    .sort((a, b) => b.log - a.log);
}

function agrees(model, data, options, paths) {
  expect(model.score(data, options).logLikelihood).toBeCloseTo(logTotal(paths), 9);
  for (const search of ["viterbi", "stack"]) {
    const best = model.decode(data, { ...options, search, nbest: 5 });
    const logs = [...best["path.logProbability"]].filter((_, row) => row % x.length === 0);
    expect(logs).toEqual(paths.slice(0, 5).map(({ log }) => expect.closeTo(log, 9)));
    expect(best.p.slice(0, x.length).join("")).toBe(paths[0].frames);
    const words = best.word?.slice(0, x.length).filter((_, t) => best["word.first"][t] === 1);
    // `a b a` is two sentences that sound alike.
    const tied = paths.filter(({ log }) => log > paths[0].log - 1e-9);
    expect(tied.map((path) => path.words)).toContain(words?.join(" "));
  }
}

describe.each(KINDS)("a %s model, against enumeration", (kind) => {
  test.each([
    ["( a < b | c > [ a ] )", /^a[bc]+a?$/],
    ["$y = b $x; /* any\n order */ $x = a | c c; // too\n { $y } $x", /^(b(a|cc))*(a|cc)$/],
    ["{ { a } [ a ] } ( b | b ) { c | < c > }", /^a*bc*$/],
    ["< a > | b [ < c b > ] | \\c", /^(a+|b(cb)*|c)$/],
    ["a c b", /^c*ac+bc*$/, "c"],
  ])("the grammar %j", (grammar, pattern, silence) => {
    const paths = enumerate(kind, x, { insertionPenalty: 0.5 }).filter(({ labels }) => pattern.test(labels));
    agrees(modelOf(kind), { x }, { grammar, silence, insertionPenalty: 0.5 }, paths);
  });

  test.each([{}, { silence: "c" }, { silence: "c", insertionPenalty: -1.3 }])("a lexicon, with %o", (options) => {
    const paths = wordPaths(kind, options);
    const among = (pattern) => paths.filter(({ words }) => pattern.test(words));
    agrees(modelOf(kind), { x }, { ...options, lexicon }, paths);
    agrees(
      modelOf(kind),
      { x },
      { ...options, lexicon, grammar: "< up | upper > down" },
      among(/^((up|upper) )+down$/),
    );
    const data = { x, p: x.map(() => "down up") };
    agrees(modelOf(kind, 'transcript("p")'), data, { ...options, lexicon, given: ["p"] }, among(/^down up$/));
  });

  test("silence enters a transcript of labels once", () => {
    const paths = enumerate(kind, x).filter(({ labels }) => /^c*ac+bc*$/.test(labels));
    agrees(modelOf(kind, 'transcript("p")'), { x, p: x.map(() => "a c b") }, { silence: "c", given: ["p"] }, paths);
  });

  test("the word columns cover each word, and leave silence empty", () => {
    const best = modelOf(kind).decode(
      { x: upDown },
      { lexicon: "up a b\ndown b a", silence: "c", insertionPenalty: 1 },
    );
    expect(best.word).toEqual(["", "up", "up", "", "down", "down"]);
    expect(best["word.first"].join("")).toBe("010010");
  });

  test("words are scored against words, and one outside the lexicon is an error of the decoder's", () => {
    const data = { x: upDown, p: new Array(6).fill("up sideways") };
    const result = modelOf(kind, 'transcript("p")').evaluate(data, {
      lexicon: "up a b\ndown b a",
      silence: "c",
      insertionPenalty: 1,
    });
    expect(result.errorRate).toBe(0.5);
    expect(result.labels.p.edits).toMatchObject({ unit: "word", total: 2, substitutions: 1 });
  });
});

test("a beam that loses every sentence gives way to the exact search", () => {
  const [model, data] = [modelOf("duration"), { x: [0, 0, 0, 0] }];
  const exact = { grammar: "{ a } c c c" };
  expect(model.decode(data, { ...exact, beam: 0.1 }).p.join("")).toBe("accc");
  expect(model.score(data, { ...exact, beam: 0.1 })).toEqual(model.score(data, exact));
});

test("embedded training learns labels from words, with a silence that no transcript holds", async () => {
  const model = compile(`model M {
    data x: real
    segment p: symbol from transcript("words") ~ Categorical() {
      duration ~ Categorical(max: 4)
      emit x ~ Normal(variance: 0.3) per p
    }
  }`);
  const levels = { a: -4, b: 4, _: 0 };
  const rows = [
    ["up", "_aabb__"],
    ["down", "bbaaa"],
    ["up down", "aaabb_bbaa_"],
    ["down down", "__bbaabbbaa"],
    ["up up", "aabbb__aabb"],
  ].flatMap(([words, frames], sequence) => [...frames].map((label) => ({ sequence, words, x: levels[label] })));
  const fitted = await model.fit(rows, { lexicon: "up a b\ndown b a", silence: "pause", restarts: 3 });
  expect(fitted.result.values.p).toEqual(["a", "b", "pause"]);
  expect(fitted.params["x.mean"]).toEqual([-4, 4, 0].map((mean) => expect.closeTo(mean, 3)));
});

const doubling = Array.from({ length: 40 }, (_, i) => `$n${i + 1} = $n${i} $n${i};`).join("\n");

test.each([
  [{ lexicon: "up a\n\ndown\n" }, /`down` has no pronunciation\n +--> lexicon:3:1/],
  [{ lexicon: { file: "my.txt", source: "up a d" } }, /`d` is not a value of `p`\n +--> my.txt:1:6[\s\S]*up a d/],
  [{ lexicon: "up [UP] a" }, /no output symbols/],
  [{ lexicon: ";;; none" }, /has no words/],
  [{ lexicon: "u\0p\0" }, /not UTF-8/],
  [{ lexicon, silence: "sil" }, /the silence `sil` is not a value/],
  [{ lexicon, grammar: "up\ndwon" }, /`dwon` is not in the lexicon\n +--> grammar:2:1[\s\S]*write `down`/],
  [{ grammar: "a e" }, /`e` is not a value of `p`\n +--> grammar:1:3/],
  [{ grammar: "" }, /allows no sentence/],
  [{ grammar: "$s = a;" }, /allows no sentence/],
  [{ grammar: "$s = a [ $t ]; $t = $s; $s" }, /`\$s` is defined in terms of itself\n +--> grammar:1:21/],
  [{ grammar: "$s = a\n$t = b;\n$s" }, /definition of `\$s` does not end/],
  [{ grammar: "$s = a; $s = b; $s" }, /defined twice/],
  [{ grammar: "$one = a; $on" }, /`\$on` is not defined[\s\S]*write `\$one`/],
  [{ grammar: "( a\n[ b )" }, /expected `]` for the `\[` of line 2, and found `\)`/],
  [{ grammar: "( a" }, /found the end of the file/],
  [{ grammar: "a | | b" }, /expected a word/],
  [{ grammar: "a ) b" }, /out of place/],
  [{ grammar: "a /* b" }, /never closed/],
  [{ grammar: "a $ b" }, /stands alone/],
  [{ grammar: "(".repeat(5000) }, /nests more than/],
  [{ grammar: `$n0 = a;\n${doubling}\n$n40` }, /too large/],
  [{ lexicon: `long ${"a ".repeat(1000)}`, grammar: "long ".repeat(101) }, /more than 100,000 labels/],
  [{ silence: "c" }, /needs a lexicon/],
])("fault %#", (options, message) => {
  expect(() => modelOf("duration").decode({ x }, options)).toThrow(message);
});
