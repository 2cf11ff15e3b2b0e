import { KEYWORDS } from "./keywords.js";

const WORD = "[\\p{L}_][\\p{L}\\p{M}\\p{N}_]*";
const WORD_END = "(?![\\p{L}\\p{M}\\p{N}_])";
/** A keyword opens a line, and what follows sets it apart from an argument such as `start:`. */
const STATEMENT = `(?:${KEYWORDS.join("|")})${WORD_END}(?!\\s*[:.,(\\[\\]})=*/+^-])`;

/**
 * Patterns by TextMate scope, in order of matching, that mean the same to JavaScript and to Oniguruma. Monaco's
 * highlighter is made from these, and a test holds the TextMate grammar to them.
 */
export const HIGHLIGHTS: { scope: string; match: string }[] = [
  { scope: "comment.line.double-slash", match: "//.*" },
  { scope: "string.quoted.double", match: '"(?:[^"\\\\]|\\\\.)*"?' },
  { scope: "keyword.control", match: `^\\s*${STATEMENT}` },
  { scope: "keyword.control", match: `(?:from|per)${WORD_END}` },
  {
    scope: "support.type",
    match: `(?:real|positive|int|probability|simplex|covariance|symbol|audio)${WORD_END}(?!\\s*:)`,
  },
  { scope: "support.class", match: `\\p{Lu}[\\p{L}\\p{N}_]*(?=\\s*\\()` },
  { scope: "support.function", match: `${WORD}(?=\\s*\\()` },
  { scope: "variable.language", match: `t${WORD_END}` },
  { scope: "meta.name", match: WORD },
  { scope: "keyword.operator", match: "\\.\\.|[-+*/^=~]" },
  { scope: "constant.numeric", match: "(?:\\d+(?:\\.(?!\\.)\\d*)?|\\.\\d+)(?:[eE][+-]?\\d+)?" },
];
