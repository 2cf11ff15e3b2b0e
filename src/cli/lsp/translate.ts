import * as lsp from "vscode-languageserver";
import type {
  Completion,
  Edit,
  Finding,
  OutlineEntry,
  Position,
  Range,
  SignatureHelp,
} from "../../compiler/editor/protocol.js";
import type { Workspace } from "./workspace.js";

export const positionFrom = ({ line, character }: lsp.Position): Position => ({
  line: line + 1,
  column: character + 1,
});

export const rangeOf = ({ start, end }: Range): lsp.Range =>
  lsp.Range.create(start.line - 1, start.column - 1, end.line - 1, end.column - 1);

export const markdownOf = (value: string): lsp.MarkupContent => ({ kind: lsp.MarkupKind.Markdown, value });

export const locationOf = (workspace: Workspace, range: Range): lsp.Location => ({
  uri: workspace.uriOf(range.file),
  range: rangeOf(range),
});

export const textEditOf = ({ range, text }: Edit): lsp.TextEdit => ({ range: rangeOf(range), newText: text });

export function workspaceEditOf(workspace: Workspace, edits: Edit[]): lsp.WorkspaceEdit {
  const changes: Record<string, lsp.TextEdit[]> = {};
  for (const edit of edits) {
    const uri = workspace.uriOf(edit.range.file);
    changes[uri] = [...(changes[uri] ?? []), textEditOf(edit)];
  }
  return { changes };
}

export function diagnosticOf(
  workspace: Workspace,
  { severity, code, message, help, range, origin }: Finding,
): lsp.Diagnostic {
  return {
    range: rangeOf(range),
    severity: severity === "error" ? lsp.DiagnosticSeverity.Error : lsp.DiagnosticSeverity.Warning,
    code,
    source: "trellis",
    message: help ? `${message}\n${help}` : message,
    relatedInformation: origin && [{ location: locationOf(workspace, origin), message: "the fault is here" }],
  };
}

export function completionsOf({ range, suggestions }: Completion, takesSnippets: boolean): lsp.CompletionItem[] {
  return suggestions.map(({ label, kind, detail, markdown, snippet }, rank) => ({
    label,
    detail,
    kind: lsp.CompletionItemKind[kind],
    documentation: markdown ? markdownOf(markdown) : undefined,
    sortText: String(rank).padStart(5, "0"),
    insertTextFormat: takesSnippets && snippet ? lsp.InsertTextFormat.Snippet : lsp.InsertTextFormat.PlainText,
    textEdit: { range: rangeOf(range), newText: takesSnippets && snippet ? snippet : label },
  }));
}

export function signatureOf({ label, markdown, arguments: all, active }: SignatureHelp): lsp.SignatureHelp {
  const parameters = all.map((argument) => ({ label: argument.offsets, documentation: markdownOf(argument.markdown) }));
  return {
    signatures: [{ label, documentation: markdownOf(markdown), parameters }],
    activeSignature: 0,
    activeParameter: active,
  };
}

export function symbolOf({ name, detail, kind, range, nameRange, children }: OutlineEntry): lsp.DocumentSymbol {
  return {
    name,
    detail,
    kind: lsp.SymbolKind[kind],
    range: rangeOf(range),
    selectionRange: rangeOf(nameRange),
    children: children.map(symbolOf),
  };
}
