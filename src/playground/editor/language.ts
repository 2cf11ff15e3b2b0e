import { HIGHLIGHTS } from "../../grammar/highlighting.js";
import { LANGUAGE } from "./connection.js";
import { editor, languages } from "./monaco.js";

type LightAndDark = [light: string, dark: string];

const TEXT: LightAndDark = ["#1b2028", "#e4e8ee"];
const MUTED: LightAndDark = ["#566070", "#a0aab8"];
const PANEL: LightAndDark = ["#ffffff", "#1e2228"];
const RAISED: LightAndDark = ["#eef1f5", "#2a2f37"];
const LINE: LightAndDark = ["#d8dde4", "#39404a"];

/** Monaco cannot read CSS variables, so these repeat the page's theme.css. */
const SURFACES: Record<string, LightAndDark> = {
  foreground: TEXT,
  "editor.background": PANEL,
  "editor.foreground": TEXT,
  "peekViewEditor.background": RAISED,
  "editor.lineHighlightBorder": RAISED,
  "editorLineNumber.foreground": MUTED,
  "editorWidget.background": RAISED,
  "editorWidget.border": LINE,
  "editorError.foreground": ["#b3341a", "#ff9b80"],
  "editorWarning.foreground": ["#825a00", "#f0c25a"],
};

const SCOPES: Record<string, LightAndDark> = {
  "": TEXT,
  comment: MUTED,
  string: ["#a04500", "#f2b077"],
  constant: ["#a04500", "#f2b077"],
  keyword: ["#0065a3", "#6cbcf0"],
  "variable.language": ["#0065a3", "#6cbcf0"],
  "support.type": ["#00705a", "#5fd0b0"],
  "support.class": ["#8f3a80", "#e6a3d6"],
  "support.function": ["#8f3a80", "#e6a3d6"],
};

export const themeName = (isDark: boolean): string => (isDark ? "trellis-dark" : "trellis-light");

function defineTheme(isDark: boolean): void {
  const side = Number(isDark);
  editor.defineTheme(themeName(isDark), {
    base: isDark ? "vs-dark" : "vs",
    inherit: false,
    rules: Object.entries(SCOPES).map(([token, colours]) => ({ token, foreground: colours[side] })),
    colors: Object.fromEntries(Object.entries(SURFACES).map(([name, colours]) => [name, colours[side]])),
  });
}

export function registerLanguage(): void {
  const brackets: [string, string][] = [
    ["{", "}"],
    ["[", "]"],
    ["(", ")"],
  ];
  languages.register({ id: LANGUAGE });
  languages.setMonarchTokensProvider(LANGUAGE, {
    unicode: true,
    defaultToken: "",
    tokenizer: { root: HIGHLIGHTS.map(({ scope, match }) => [new RegExp(match, "u"), scope]) },
  });
  languages.setLanguageConfiguration(LANGUAGE, {
    comments: { lineComment: "//" },
    brackets,
    colorizedBracketPairs: [],
    autoClosingPairs: [...brackets, ['"', '"']].map(([open, close]) => ({ open, close, notIn: ["string", "comment"] })),
    wordPattern: /[\p{L}\p{M}\p{N}_]+/gu,
  });
  defineTheme(false);
  defineTheme(true);
}
