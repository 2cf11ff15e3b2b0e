import { wrap } from "comlink";
import { Connection, LANGUAGE } from "./connection.js";
import { registerLanguage, themeName } from "./language.js";
import { editor as editors, KeyCode, KeyMod } from "./monaco.js";
import { registerProviders } from "./providers.js";

export interface Problem {
  severity: "error" | "warning";
  message: string;
  help?: string;
  /** Counted from 1. */
  line: number;
  column: number;
}

export interface EditorOptions {
  text: string;
  /** The files that the model may import, by name. */
  imports: Record<string, string>;
  isDark: boolean;
  /** For the user's own edits. */
  onChange(text: string): void;
  onProblems(problems: Problem[]): void;
  /** Ctrl+Enter was pressed. */
  onRun(): void;
}

export interface Editor {
  /** Does nothing if the text is the same. It can be undone. */
  setText(text: string): void;
  setImports(imports: Record<string, string>): void;
  setDark(isDark: boolean): void;
  reveal(line: number, column: number): void;
  format(): void;
}

const NARROW_PIXELS = 640;
const PAUSE_MS = 80;
// biome-ignore format: a word list
const BUSY_STATES = [
  "suggestWidgetVisible", "parameterHintsVisible", "findWidgetVisible", "renameInputVisible", "editorHoverVisible",
  "referenceSearchVisible", "markersNavigationVisible", "inSnippetMode", "editorHasMultipleSelections",
];

type CodeEditor = editors.IStandaloneCodeEditor;

/** Tab indents, so Esc hands the next key to the browser, unless it has a widget to close. */
function letTabLeave(editor: CodeEditor): void {
  const setLeaving = (tabFocusMode: boolean): void => editor.updateOptions({ tabFocusMode });
  editor.addCommand(KeyCode.Escape, () => setLeaving(true), BUSY_STATES.map((state) => `!${state}`).join(" && "));
  editor.onKeyDown(({ keyCode }) => {
    if (![KeyCode.Escape, KeyCode.Tab, KeyCode.Shift].includes(keyCode)) setLeaving(false);
  });
  editor.onDidBlurEditorText(() => setLeaving(false));
}

/** The page has one editor, so a definition in another file opens in a read-only inset. */
function peekAtImports(editor: CodeEditor): void {
  editors.onDidCreateEditor((inset) =>
    inset.onDidChangeModel(() => inset.updateOptions({ readOnly: inset.getModel() !== editor.getModel() })),
  );
  editors.registerEditorOpener({
    openCodeEditor(_, resource) {
      if (resource.toString() === editor.getModel()?.uri.toString()) return false;
      editor.trigger(LANGUAGE, "editor.action.peekDefinition", null);
      return true;
    },
  });
}

function createEditor(holder: HTMLElement, model: editors.ITextModel, isDark: boolean): CodeEditor {
  const editor = editors.create(holder, {
    model,
    theme: themeName(isDark),
    ariaLabel: "The model. Press Escape and then Tab to leave.",
    automaticLayout: true,
    fixedOverflowWidgets: true,
    fontFamily: getComputedStyle(holder).getPropertyValue("--mono") || undefined,
    fontSize: 13,
    lineNumbersMinChars: 3,
    minimap: { enabled: false },
    overviewRulerBorder: false,
    padding: { top: 8, bottom: 8 },
    scrollBeyondLastLine: false,
    scrollbar: { alwaysConsumeMouseWheel: false },
    wordBasedSuggestions: "off",
    // Enter ends a statement, so it takes a suggestion only where that changes the text.
    acceptSuggestionOnEnter: "smart",
    suggest: { snippetsPreventQuickSuggestions: false },
    wrappingIndent: "indent",
  });
  const wrapIfNarrow = (): void =>
    editor.updateOptions({ wordWrap: editor.getLayoutInfo().width < NARROW_PIXELS ? "on" : "off" });
  editor.onDidLayoutChange(wrapIfNarrow);
  wrapIfNarrow();
  letTabLeave(editor);
  peekAtImports(editor);
  return editor;
}

/** A page can hold one editor. */
export function mountEditor(holder: HTMLElement, options: EditorOptions): Editor {
  registerLanguage();
  const worker = new Worker(new URL("./service-worker.ts", import.meta.url), { type: "module" });
  const connection = new Connection(wrap(worker), options.text, (findings) =>
    options.onProblems(
      findings.map(({ severity, message, help, range }) => ({ severity, message, help, ...range.start })),
    ),
  );
  const { model } = connection;
  registerProviders(connection);
  const editor = createEditor(holder, model, options.isDark);
  editor.addAction({
    id: "fit",
    label: "Fit the model",
    keybindings: [KeyMod.CtrlCmd | KeyCode.Enter],
    run: () => options.onRun(),
  });
  let isSetting = false;
  let pause: ReturnType<typeof setTimeout> | undefined;
  model.onDidChangeContent(() => {
    if (!isSetting) options.onChange(model.getValue());
    clearTimeout(pause);
    pause = setTimeout(() => connection.check(), PAUSE_MS);
  });
  connection.setImports(options.imports);
  return {
    setText(text) {
      if (text.replace(/\r\n?|\n/g, model.getEOL()) === model.getValue()) return;
      isSetting = true;
      model.pushStackElement();
      model.pushEditOperations(editor.getSelections(), [{ range: model.getFullModelRange(), text }], () => null);
      model.pushStackElement();
      isSetting = false;
      editor.setPosition({ lineNumber: 1, column: 1 });
      editor.setScrollPosition({ scrollTop: 0, scrollLeft: 0 });
    },
    setImports: (imports) => connection.setImports(imports),
    setDark: (isDark) => editors.setTheme(themeName(isDark)),
    reveal(lineNumber, column) {
      editor.setPosition({ lineNumber, column });
      editor.revealPositionInCenterIfOutsideViewport({ lineNumber, column });
      editor.focus();
    },
    format: () => void editor.getAction("editor.action.formatDocument")?.run(),
  };
}
