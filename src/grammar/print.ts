import { KEYWORDS } from "./keywords.js";
import type { Draw, Statement, Term, TypeSyntax } from "./syntax.js";

const RESERVED: readonly string[] = [...KEYWORDS, "per", "from", "t"];

export const inQuotes = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** A value of a discrete type: bare if it reads as a word or a whole number. */
export function printedValue(value: string): string {
  const isWord = /^[A-Za-z][A-Za-z0-9_]*$/.test(value) && !RESERVED.includes(value);
  return isWord || /^(0|[1-9]\d{0,14})$/.test(value) ? value : inQuotes(value);
}

const joined = (terms: Term[]): string => terms.map(printedTerm).join(", ");
const operand = (term: Term): string =>
  term.kind === "chain" || term.kind === "negate" || (term.kind === "number" && term.value < 0)
    ? `(${printedTerm(term)})`
    : printedTerm(term);
const isSum = (term: Term): boolean => term.kind === "chain" && "+-".includes(term.rest[0].operator);

export function printedTerm(term: Term): string {
  switch (term.kind) {
    case "number":
      return String(term.value);
    case "name":
      return term.text;
    case "string":
      return inQuotes(term.text);
    case "blank":
      return "_";
    case "list":
      return `[${joined(term.items)}]`;
    case "map":
      return `{${term.entries.map(({ key, value }) => `${printedTerm(key)}: ${printedTerm(value)}`).join(", ")}}`;
    case "call": {
      const written = term.arguments.map(({ name, value }) => (name ? `${name.text}: ` : "") + printedTerm(value));
      return `${term.callee.text}(${written.join(", ")})`;
    }
    case "index":
      return `${operand(term.of)}[${joined(term.indices)}]`;
    case "negate":
      return `-${operand(term.of)}`;
    case "chain": {
      const inner = (own: Term): string =>
        isSum(term) && own.kind === "chain" && !isSum(own) ? printedTerm(own) : operand(own);
      return [inner(term.first), ...term.rest.map((each) => `${each.operator} ${inner(each.operand)}`)].join(" ");
    }
  }
}

function printedType(type: TypeSyntax): string {
  if (type.kind === "range") return `${operand(type.from)}..${operand(type.to)}`;
  if (type.kind === "values") return `{${joined(type.values)}}`;
  return type.name.text + (type.sizes.length > 0 ? `[${joined(type.sizes)}]` : "");
}

const clause = (word: string, terms: Term[]): string => (terms.length > 0 ? ` ${word} ${joined(terms)}` : "");
const drawn = (draw?: Draw): string => (draw ? ` ~ ${printedTerm(draw.distribution)}${clause("per", draw.per)}` : "");
const block = (lines: string[]): string => [" {", ...lines, "}"].join("\n");

/** A statement as text, for the formatter to lay out. Comments are not in the tree. */
export function printedStatement(statement: Statement): string {
  const head = "name" in statement ? `${statement.kind} ${statement.name.text}` : statement.kind;
  switch (statement.kind) {
    case "model":
      return head + block(statement.body.map(printedStatement));
    case "data":
      return `${head}: ${printedType(statement.type)}${clause("from", statement.from)}`;
    case "let":
      return `${head} = ${printedTerm(statement.value)}${clause("from", statement.from)}`;
    case "state":
    case "latent":
    case "segment": {
      const line = `${head}: ${printedType(statement.type)}${clause("from", statement.from)}${drawn(statement.draw)}`;
      return statement.kind === "segment" ? line + block(statement.body.map(printedStatement)) : line;
    }
    case "emit":
    case "start":
    case "guide":
    case "duration":
      return head + drawn(statement.draw);
    case "param":
      return `${head}${statement.per.length > 0 ? `[${joined(statement.per)}]` : ""}: ${printedType(statement.type)}`;
    case "prior":
      return `${head} ~ ${printedTerm(statement.distribution)}`;
    case "init":
    case "fix":
    case "net":
      return `${head} = ${printedTerm(statement.value)}`;
    case "feature":
      return `${head} = ${joined(statement.values)}${clause("per", statement.per)}`;
    case "fit":
      return head + block(statement.stages.map(printedTerm));
    case "import":
      return `${head} ${inQuotes(statement.path)}`;
    case "broken":
      throw new Error("a statement with a syntax error has no text");
  }
}
