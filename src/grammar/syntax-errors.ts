import { EOF, type IRecognitionException, type IToken, tokenMatcher } from "chevrotain";
import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { listed, nearest, quoted } from "../diagnostics/wording.js";
import { KEYWORDS } from "./keywords.js";
import type { Line } from "./lines.js";
import { keywords, Stray, spanOf, Word } from "./tokens.js";

const EXAMPLES = new Map([
  ["model", "model Name { ... }"],
  ["import", 'import "other.trl"'],
  ["data", "data y: real"],
  ["let", "let z = log(y)"],
  ["state", "state s: 1..3 ~ Markov()"],
  ["latent", "latent c: {a, b} ~ Categorical()"],
  ["segment", "segment p: 1..3 ~ Markov() { ... }"],
  ["duration", "duration ~ Poisson(max: 30) per p"],
  ["start", "start x ~ Normal(0, variance: 1)"],
  ["emit", "emit y ~ Normal() per s"],
  ["feature", "feature f = x per s"],
  ["param", "param mu[s]: real"],
  ["prior", "prior y.rate ~ Gamma(shape: 1, rate: 1)"],
  ["init", "init y.mean = [0, 1]"],
  ["fix", "fix y.mean = [0, _]"],
  ["net", "net encoder = bilstm(size: 64)"],
  ["guide", "guide z ~ Normal(encoder(x))"],
  ["fit", "fit { em(iterations: 20) }"],
]);

/** What was meant by another language's comment, or by a typographer's minus. */
function mended(stray: string): Pick<Diagnostic, "replacement"> {
  if (stray.startsWith("#")) return { replacement: stray.replace(/^#+/, "//") };
  return /^[−–—]$/.test(stray) ? { replacement: "-" } : {};
}

function strayError(file: string, token: IToken): Diagnostic {
  const place = spanOf(file, token);
  const [first] = token.image;
  if (first === '"')
    return error("syntax", "this text has no closing quote", { place, help: 'end it with `"` on the same line' });
  const isVisible = /[\p{L}\p{N}\p{P}\p{S}]/u.test(first);
  const code = `U+${(first.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  const cures: [RegExp, string][] = [
    [/[#%]/, "a comment starts with `//`"],
    [/['`‘’“”„]/, 'text goes in plain double quotes: `"like this"`'],
    [/;/, "write one statement to a line, with no `;`"],
    [/[−–—]/, "write a minus as `-`"],
    [/[\0\uFFFD]/, "save the file as UTF-8 text"],
  ];
  const help = cures.find(([pattern]) => pattern.test(first))?.[1];
  return error("syntax", `${isVisible ? quoted(first) : `the character ${code}`} has no meaning here`, {
    place,
    help,
    ...mended(token.image),
  });
}

export function unknownStatement(file: string, [first]: IToken[]): Diagnostic {
  if (first.tokenType === Stray) return strayError(file, first);
  const near = first.tokenType === Word ? nearest(first.image, KEYWORDS) : undefined;
  let help = `statements start with words such as ${listed(["data", "state", "emit", "param", "let"], "or")}`;
  if (near) help = `did you mean ${quoted(near)}?`;
  const goesOn = /^([-+*/^~=,]|per|from)$/.test(first.image);
  if (goesOn) help = "a line goes on only inside brackets, or after an operator or a comma";
  return error("syntax", `a statement cannot start with ${quoted(first.image)}`, {
    place: spanOf(file, first),
    help,
    ...(near && !goesOn && { replacement: near }),
  });
}

function helpFor(line: Line, found: IToken, expected: string): string {
  const previous = line.tokens[line.tokens.indexOf(found) - 1] ?? line.tokens[line.tokens.length - 1];
  if (found.image === "=" && expected.endsWith("`)`"))
    return `name an argument with a colon: \`${previous.image}: ...\``;
  if (found.image === "*" && previous.image === "*") return "write a power with `^`";
  if (expected === "`(`" && tokenMatcher(previous, Word)) return `write \`${previous.image}()\``;
  if (keywords.has(found.image) && expected.startsWith("the end")) return "write one statement to a line";
  return `for example: \`${EXAMPLES.get(line.tokens[0].image) ?? "em(iterations: 20)"}\``;
}

/** `fault.message` holds what the grammar expected. */
export function unexpected(
  file: string,
  line: Line,
  { token, message }: Pick<IRecognitionException, "token" | "message">,
): Diagnostic {
  if (token.tokenType === Stray) return strayError(file, token);
  const help = helpFor(line, token, message);
  if (token.tokenType !== EOF) {
    return error("syntax", `expected ${message}, but found ${quoted(token.image)}`, {
      place: spanOf(file, token),
      help,
      ...(token.image === "=" && message.endsWith("`)`") && { replacement: ":" }),
    });
  }
  if (line.unclosed) {
    const closer = ")]}"["([{".indexOf(line.unclosed.image)];
    const place = spanOf(file, line.unclosed);
    return error("syntax", `this ${quoted(line.unclosed.image)} is never closed`, { place, help: `add \`${closer}\`` });
  }
  const last = line.tokens[line.tokens.length - 1];
  return error("syntax", `expected ${message} after ${quoted(last.image)}`, { place: spanOf(file, last), help });
}
