import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { type Analysis, statementsIn } from "./analysis.js";
import { fixesFor } from "./fixes.js";
import type { Finding, Range } from "./protocol.js";
import { rangeOf } from "./ranges.js";

/** The document's own `import` through which a file came in. */
function importOf(analysis: Analysis, file: string): Range {
  const own = analysis.document.file;
  const firstImport = (of: string): Analysis["imports"][number] | undefined =>
    analysis.imports.find(({ found }) => found?.file === of);
  let entry = firstImport(file);
  while (entry && entry.from !== own) entry = firstImport(entry.from);
  const statement = statementsIn(analysis.parsed().statements).find(
    (each) => each.kind === "import" && each.path === entry?.path,
  );
  return rangeOf(statement?.span ?? { file: own });
}

function findingOf(analysis: Analysis, diagnostic: Diagnostic): Finding {
  const { severity, code, label, help, place = analysis.lowering.context.graph.span } = diagnostic;
  const message = label ? `${diagnostic.message}: ${label}` : diagnostic.message;
  const range = rangeOf(place);
  if (place.file === analysis.document.file)
    return { severity, code, message, help, range, fixes: fixesFor(analysis, diagnostic, range) };
  const where = `in ${place.file.split(/[\\/]/).at(-1)}, line ${range.start.line}`;
  return {
    severity,
    code,
    message: `${where}: ${message}`,
    help,
    range: importOf(analysis, place.file),
    origin: range,
    fixes: [],
  };
}

/** With `allowsFragments`, a file with no `model` block is taken for one to import, and only its syntax is judged. */
export function findingsOf(analysis: Analysis, allowsFragments: boolean): Finding[] {
  const isFragment = allowsFragments && analysis.lowering.context.graph.name === "";
  const diagnostics = isFragment ? analysis.parsed().diagnostics : analysis.diagnostics;
  return diagnostics.map((diagnostic) => findingOf(analysis, diagnostic));
}
