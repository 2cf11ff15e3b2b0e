import {
  CodeActionKind,
  type Connection,
  createConnection,
  LSPErrorCodes,
  ResponseError,
  type ServerCapabilities,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import {
  COMPLETION_TRIGGERS,
  type Document,
  type Position,
  type Refusal,
  SIGNATURE_TRIGGERS,
} from "../../compiler/editor/protocol.js";
import { compare } from "../../compiler/editor/ranges.js";
import { EditorService } from "../../compiler/editor/service.js";
import {
  completionsOf,
  diagnosticOf,
  locationOf,
  markdownOf,
  positionFrom,
  rangeOf,
  signatureOf,
  symbolOf,
  textEditOf,
  workspaceEditOf,
} from "../lsp/translate.js";
import { Workspace } from "../lsp/workspace.js";

const PAUSE_MS = 50;

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: COMPLETION_TRIGGERS },
  signatureHelpProvider: { triggerCharacters: SIGNATURE_TRIGGERS },
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
  renameProvider: { prepareProvider: true },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentFormattingProvider: true,
  documentSymbolProvider: true,
};

const refused = ({ refusal }: Refusal): ResponseError => new ResponseError(LSPErrorCodes.RequestFailed, refusal);

/** Any open document may import the one that changed, so all are checked again. */
function publishDiagnostics(connection: Connection, workspace: Workspace, service: EditorService): void {
  const { documents } = workspace;
  let pause: NodeJS.Timeout | undefined;
  const publish = (): void => {
    for (const { uri, version } of documents.all()) {
      try {
        const diagnostics = service
          .findings(workspace.documentAt(uri))
          .map((finding) => diagnosticOf(workspace, finding));
        void connection.sendDiagnostics({ uri, version, diagnostics });
      } catch (problem) {
        connection.console.error(`a fault in Trellis kept ${uri} from being checked: ${problem}`);
      }
    }
  };
  const schedule = (): void => {
    clearTimeout(pause);
    pause = setTimeout(publish, PAUSE_MS);
  };
  documents.onDidChangeContent(schedule);
  documents.onDidSave(schedule);
  connection.onDidChangeWatchedFiles(schedule);
  documents.onDidClose(({ document: { uri } }) => {
    void connection.sendDiagnostics({ uri, diagnostics: [] });
    schedule();
  });
}

export function serveEditor(): void {
  const connection = createConnection(process.stdin, process.stdout);
  const workspace = new Workspace();
  const service = new EditorService({ readImport: workspace.readImport, allowsFragments: true });
  const at = ({ textDocument, position }: TextDocumentPositionParams): [Document, Position] => [
    workspace.documentAt(textDocument.uri),
    positionFrom(position),
  ];
  let takesSnippets = false;
  connection.onInitialize(({ capabilities }) => {
    takesSnippets = capabilities.textDocument?.completion?.completionItem?.snippetSupport ?? false;
    return { capabilities: CAPABILITIES, serverInfo: { name: "trellis" } };
  });
  connection.onCompletion((request) =>
    completionsOf(service.complete(...at(request), request.context?.triggerCharacter), takesSnippets),
  );
  connection.onSignatureHelp((request) => {
    const help = service.signature(...at(request));
    return help && signatureOf(help);
  });
  connection.onHover((request) => {
    const hover = service.hover(...at(request));
    return hover && { range: rangeOf(hover.range), contents: markdownOf(hover.markdown) };
  });
  connection.onDefinition((request) => {
    const range = service.definition(...at(request));
    return range && locationOf(workspace, range);
  });
  connection.onReferences((request) =>
    service.references(...at(request), request.context.includeDeclaration).map((range) => locationOf(workspace, range)),
  );
  connection.onPrepareRename((request) => {
    const target = service.renameTarget(...at(request));
    return "refusal" in target ? refused(target) : { range: rangeOf(target.range), placeholder: target.name };
  });
  connection.onRenameRequest((request) => {
    const result = service.rename(...at(request), request.newName);
    return "refusal" in result ? refused(result) : workspaceEditOf(workspace, result.edits);
  });
  connection.onCodeAction(({ textDocument, range: { start, end } }) =>
    service
      .findings(workspace.documentAt(textDocument.uri))
      .filter(
        ({ range }) => compare(range.start, positionFrom(end)) <= 0 && compare(positionFrom(start), range.end) <= 0,
      )
      .flatMap((finding) =>
        finding.fixes.map(({ title, edits }) => ({
          title,
          kind: CodeActionKind.QuickFix,
          diagnostics: [diagnosticOf(workspace, finding)],
          edit: workspaceEditOf(workspace, edits),
        })),
      ),
  );
  connection.onDocumentFormatting(({ textDocument }) =>
    service.format(workspace.documentAt(textDocument.uri)).map(textEditOf),
  );
  connection.onDocumentSymbol(({ textDocument }) =>
    service.outline(workspace.documentAt(textDocument.uri)).map(symbolOf),
  );
  publishDiagnostics(connection, workspace, service);
  workspace.documents.listen(connection);
  connection.listen();
}
