import { format } from "../../grammar/format.js";
import type { ImportReader } from "../load.js";
import { Analysis } from "./analysis.js";
import { suggestionsAt } from "./completion.js";
import { findingsOf } from "./findings.js";
import { hoverAt } from "./hover.js";
import { definitionOf, mentionAt, mentionsLike } from "./mentions.js";
import { outlineOf } from "./outline.js";
import { placeAfter } from "./places.js";
import type {
  Completion,
  Document,
  Edit,
  Finding,
  Hover,
  OutlineEntry,
  Position,
  Range,
  Refusal,
  SignatureHelp,
} from "./protocol.js";
import { offsetOf, rowsOf } from "./ranges.js";
import { rename, renameTarget } from "./rename.js";
import { signatureAfter } from "./signature.js";

export interface ServiceOptions {
  readImport: ImportReader;
  /** Whether a file with no `model` block is one to import, rather than a mistake. */
  allowsFragments?: boolean;
}

/** The dotted name that ends a text. The look-behind keeps a long word from being tried at each of its letters. */
const TYPED_NAME = /(?<![\p{ID_Continue}]|[^.]\.)[\p{ID_Start}_](?:\p{ID_Continue}|\.(?!\.))*$/u;
/** A space or a dot opens the list only where the choices are few and one of them must follow. */
const PROMPTS = /(?:^\s*(?:emit|start|init|fix|prior) |\bper |~ |\p{ID_Continue}\.)$/u;

/** Answers an editor's questions about a text. It keeps nothing but its last analysis. */
export class EditorService {
  private last: Analysis | undefined;

  constructor(private readonly options: ServiceOptions) {}

  private analyse(document: Document): Analysis {
    if (!this.last?.isCurrent(document)) this.last = new Analysis(document, this.options.readImport);
    return this.last;
  }

  findings(document: Document): Finding[] {
    return findingsOf(this.analyse(document), this.options.allowsFragments ?? false);
  }

  /** `trigger` is the character that was typed, if it was that which asked rather than the user. */
  complete(document: Document, at: Position, trigger?: string): Completion {
    const upToCursor = document.text.slice(0, offsetOf(document.text, at));
    const row = rowsOf(upToCursor).at(-1) ?? "";
    const typed = TYPED_NAME.exec(row)?.[0] ?? "";
    const range = { file: document.file, start: { line: at.line, column: at.column - typed.length }, end: at };
    const before = upToCursor.slice(0, upToCursor.length - typed.length);
    const place = trigger && !PROMPTS.test(row) ? undefined : placeAfter(before);
    const all = place ? suggestionsAt(this.analyse(document), place, before) : [];
    const owner = typed.slice(0, typed.lastIndexOf(".") + 1).normalize();
    return { range, suggestions: all.filter(({ label }) => label.startsWith(owner)) };
  }

  signature({ text }: Document, at: Position): SignatureHelp | undefined {
    return signatureAfter(text.slice(0, offsetOf(text, at)));
  }

  hover(document: Document, at: Position): Hover | undefined {
    return hoverAt(this.analyse(document), at);
  }

  definition(document: Document, at: Position): Range | undefined {
    const analysis = this.analyse(document);
    const mention = mentionAt(analysis, at);
    return mention && definitionOf(analysis, mention);
  }

  references(document: Document, at: Position, withDefinition: boolean): Range[] {
    const analysis = this.analyse(document);
    const mention = mentionAt(analysis, at);
    const all = mention ? mentionsLike(analysis, mention) : [];
    return all.filter(({ isDefinition }) => withDefinition || !isDefinition).map(({ range }) => range);
  }

  renameTarget(document: Document, at: Position): { range: Range; name: string } | Refusal {
    const target = renameTarget(this.analyse(document), at);
    return "refusal" in target ? target : { range: target.range, name: target.name };
  }

  rename(document: Document, at: Position, name: string): { edits: Edit[] } | Refusal {
    return rename(this.analyse(document), at, name);
  }

  /** A text with a syntax error is left as it is. */
  format(document: Document): Edit[] {
    const { file, text } = document;
    const formatted = this.analyse(document).parsed().diagnostics.length > 0 ? text : format(text, file);
    const rows = rowsOf(text);
    const end = { line: rows.length, column: rows[rows.length - 1].length + 1 };
    return formatted === text ? [] : [{ range: { file, start: { line: 1, column: 1 }, end }, text: formatted }];
  }

  outline(document: Document): OutlineEntry[] {
    return outlineOf(this.analyse(document));
  }
}
