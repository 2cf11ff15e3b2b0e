import {
  COMPLETION_TRIGGERS,
  type Document,
  type Edit,
  type OutlineEntry,
  type Position,
  type Range,
  SIGNATURE_TRIGGERS,
} from "../../compiler/editor/protocol.js";
import { type Connection, LANGUAGE, rangeOf, uriOf } from "./connection.js";
import { type editor, languages, type Position as MonacoPosition, Range as MonacoRange } from "./monaco.js";

type Locate = (model: editor.ITextModel, position: MonacoPosition) => [Document, Position];

const locationOf = (range: Range): languages.Location => ({ uri: uriOf(range.file), range: rangeOf(range) });
const dispose = (): void => undefined;

function workspaceEdit(edits: Edit[], versionId: number): languages.WorkspaceEdit {
  return {
    edits: edits.map(({ range, text }) => ({
      resource: uriOf(range.file),
      textEdit: { range: rangeOf(range), text },
      versionId,
    })),
  };
}

function symbolOf({ name, detail, kind, range, nameRange, children }: OutlineEntry): languages.DocumentSymbol {
  return {
    name,
    detail,
    kind: languages.SymbolKind[kind],
    tags: [],
    range: rangeOf(range),
    selectionRange: rangeOf(nameRange),
    children: children.map(symbolOf),
  };
}

function registerHelp({ service }: Connection, at: Locate): void {
  languages.registerCompletionItemProvider(LANGUAGE, {
    triggerCharacters: COMPLETION_TRIGGERS,
    async provideCompletionItems(model, position, { triggerCharacter }) {
      const { range, suggestions } = await service.complete(...at(model, position), triggerCharacter);
      return {
        suggestions: suggestions.map(({ label, kind, detail, markdown, snippet }, rank) => ({
          label,
          detail,
          kind: languages.CompletionItemKind[kind],
          documentation: markdown && { value: markdown },
          insertText: snippet ?? label,
          insertTextRules: snippet ? languages.CompletionItemInsertTextRule.InsertAsSnippet : undefined,
          sortText: String(rank).padStart(5, "0"),
          range: rangeOf(range),
        })),
      };
    },
  });
  languages.registerSignatureHelpProvider(LANGUAGE, {
    signatureHelpTriggerCharacters: SIGNATURE_TRIGGERS,
    async provideSignatureHelp(model, position) {
      const help = await service.signature(...at(model, position));
      if (!help) return undefined;
      const parameters = help.arguments.map(({ offsets, markdown }) => ({
        label: offsets,
        documentation: { value: markdown },
      }));
      const signatures = [{ label: help.label, documentation: { value: help.markdown }, parameters }];
      return { value: { signatures, activeSignature: 0, activeParameter: help.active }, dispose };
    },
  });
  languages.registerHoverProvider(LANGUAGE, {
    async provideHover(model, position) {
      const hover = await service.hover(...at(model, position));
      return hover && { range: rangeOf(hover.range), contents: [{ value: hover.markdown }] };
    },
  });
}

function registerNavigation(connection: Connection, at: Locate): void {
  const { service } = connection;
  languages.registerDefinitionProvider(LANGUAGE, {
    async provideDefinition(model, position) {
      const range = await service.definition(...at(model, position));
      return range && locationOf(range);
    },
  });
  languages.registerReferenceProvider(LANGUAGE, {
    provideReferences: async (model, position, { includeDeclaration }) =>
      (await service.references(...at(model, position), includeDeclaration)).map(locationOf),
  });
  languages.registerDocumentSymbolProvider(LANGUAGE, {
    provideDocumentSymbols: async (model) => (await service.outline(connection.documentOf(model))).map(symbolOf),
  });
}

function registerEdits(connection: Connection, at: Locate): void {
  const { service } = connection;
  languages.registerCodeActionProvider(LANGUAGE, {
    async provideCodeActions(model, selection) {
      const version = model.getVersionId();
      const findings = await service.findings(connection.documentOf(model));
      const actions = findings
        .filter(({ range }) => MonacoRange.areIntersectingOrTouching(rangeOf(range), selection))
        .flatMap(({ fixes }) => fixes)
        .map(({ title, edits }) => ({ title, kind: "quickfix", edit: workspaceEdit(edits, version) }));
      return { actions, dispose };
    },
  });
  languages.registerRenameProvider(LANGUAGE, {
    async resolveRenameLocation(model, position) {
      const found = await service.renameTarget(...at(model, position));
      if ("refusal" in found)
        return { range: MonacoRange.fromPositions(position), text: "", rejectReason: found.refusal };
      return { range: rangeOf(found.range), text: found.name };
    },
    async provideRenameEdits(model, position, name) {
      const [[document, place], version] = [at(model, position), model.getVersionId()];
      const result = await service.rename(document, place, name);
      if ("refusal" in result) return { edits: [], rejectReason: result.refusal };
      const outside = result.edits.find(({ range }) => range.file !== document.file)?.range.file;
      if (outside) return { edits: [], rejectReason: `This name is also in ${outside}, which cannot be edited here.` };
      return workspaceEdit(result.edits, version);
    },
  });
  languages.registerDocumentFormattingEditProvider(LANGUAGE, {
    provideDocumentFormattingEdits: async (model) =>
      (await service.format(connection.documentOf(model))).map(({ range, text }) => ({ range: rangeOf(range), text })),
  });
}

export function registerProviders(connection: Connection): void {
  const at: Locate = (model, { lineNumber, column }) => [connection.documentOf(model), { line: lineNumber, column }];
  registerHelp(connection, at);
  registerNavigation(connection, at);
  registerEdits(connection, at);
}
