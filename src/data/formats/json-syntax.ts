import { type ParseError, parse } from "jsonc-parser";
import { fail } from "../../diagnostics/trellis-error.js";
import { countLineFeeds } from "../text-pieces.js";
import { checkLimit, DEEPEST_NESTING } from "./limits.js";

export interface JsonValues {
  values: unknown[];
  lines: number[];
  /** The lines on which the arrays and objects directly inside the values begin. */
  innerLines: number[];
}

function parsed(text: string, file: string, firstLine: number): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // `JSON.parse` is much the faster, but does not always say where it stopped.
    const errors: ParseError[] = [];
    parse(text, errors, { disallowComments: true });
    const line = firstLine + countLineFeeds(text.slice(0, errors[0]?.offset ?? 0));
    return fail("bad-json", "this is not valid JSON", {
      place: { file, line },
      help: "look for a missing or extra comma, bracket or double quote; JSON has no comments and no `Infinity`",
    });
  }
}

/** One value, or several, each beginning on a new line. Python's `NaN` is read as `null`. */
export function jsonValues(text: string, file: string): JsonValues {
  const found: JsonValues = { values: [], lines: [], innerLines: [] };
  let [depth, line, firstLine, start, held, isInString] = [0, 1, 1, 0, "", false];
  for (let at = 0; at <= text.length; at++) {
    const char = text[at];
    if (char === "\n" || char === undefined) {
      if (isInString) fail("bad-json", "a string on this line has no closing quote", { place: { file, line } });
      if (depth <= 0 || char === undefined) {
        const source = held + text.slice(start, at);
        if (source.trim() !== "") {
          found.values.push(parsed(source, file, firstLine));
          found.lines.push(firstLine);
        }
        [start, held, firstLine] = [at + 1, "", line + 1];
      }
      line++;
    } else if (isInString) {
      if (char === "\\" && at + 1 < text.length) at++;
      else isInString = char !== '"';
    } else if (char === '"') isInString = true;
    else if (char === "]" || char === "}") depth--;
    else if (char === "[" || char === "{") {
      if (++depth === 2) found.innerLines.push(line);
      if (depth > DEEPEST_NESTING)
        checkLimit(depth, DEEPEST_NESTING, "nested level", { file, line }, "write an array of rows");
    } else if (char === "N" && text.startsWith("NaN", at)) {
      held += `${text.slice(start, at)}null`;
      start = at + 3;
    }
  }
  return found;
}
