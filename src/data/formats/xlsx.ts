import { unzipSync } from "fflate";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { checkLimit, MOST_SHEET_CELLS, MOST_TEXT_BYTES, mostUnpackedBytes } from "./limits.js";
import { type Tag, tagsOf } from "./xml.js";

const SAVE = "save it as an .xlsx workbook without a password, or as CSV";
const DAY = 86_400_000;
const [LAST_ROW, LAST_COLUMN, LAST_DAY] = [2 ** 20, 2 ** 14, 2_958_465];

interface Book {
  strings: string[];
  /** For each style, whether it shows numbers as dates or times. */
  areDates: boolean[];
  /** The time of day 0. */
  epoch: number;
}

function partOf(bytes: Uint8Array, file: string, path: string): Iterable<Tag> {
  const most = Math.min(MOST_TEXT_BYTES, mostUnpackedBytes(bytes.length));
  let isFound = false;
  try {
    const parts = unzipSync(bytes, {
      filter({ name, originalSize }): boolean {
        if (isFound || name.toLowerCase() !== path.toLowerCase()) return false;
        checkLimit(originalSize, most, "unpacked byte", { file }, "save the sheet as CSV");
        isFound = true;
        return true;
      },
    });
    return tagsOf(new TextDecoder().decode(Object.values(parts)[0]));
  } catch (problem) {
    if (problem instanceof TrellisError) throw problem;
    return fail("bad-workbook", "this workbook is damaged, protected or in Excel's old format", {
      place: { file },
      help: SAVE,
    });
  }
}

function sharedStrings(tags: Iterable<Tag>): string[] {
  const strings: string[] = [];
  let [held, isPhonetic] = ["", false];
  for (const { name, text } of tags) {
    if (name === "si") held = "";
    else if (name === "/si") strings.push(held);
    else if (name === "rPh" || name === "/rPh") isPhonetic = name === "rPh";
    else if (name === "t" && !isPhonetic) held += text();
  }
  return strings;
}

function dateStyles(tags: Iterable<Tag>): boolean[] {
  const codes = new Map<number, boolean>();
  const areDates: boolean[] = [];
  let isInCells = false;
  for (const { name, attribute } of tags) {
    const id = Number(attribute("numFmtId"));
    if (name === "numFmt")
      codes.set(
        id,
        /[dmyhs]/i.test((attribute("formatCode") ?? "").slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, "")),
      );
    else if (name === "cellXfs" || name === "/cellXfs") isInCells = name === "cellXfs";
    else if (name === "xf" && isInCells)
      areDates.push(codes.get(id) ?? ((id >= 14 && id <= 22) || (id >= 45 && id <= 47)));
  }
  return areDates;
}

function cellText(cell: Tag, value: string, book: Book): string | undefined {
  const type = cell.attribute("t") ?? "n";
  if (type === "s" && value !== "") return book.strings[Number(value)];
  if (type !== "n" || value === "") return value;
  const number = Number(value);
  if (!Number.isFinite(number)) return undefined;
  if (!book.areDates[Number(cell.attribute("s") ?? 0)] || Math.abs(number) > LAST_DAY) return String(number);
  const time = new Date(book.epoch + Math.round(number * DAY)).toISOString().replace(/(\.000)?Z$/, "");
  return number >= 0 && number < 1 ? time.slice(11) : time.replace("T00:00:00", "");
}

/** The cells that hold something, by row and column from 0. */
function rowsOf(tags: Iterable<Tag>, book: Book, file: string): Map<number, Map<number, string>> {
  const rows = new Map<number, Map<number, string>>();
  let [row, column, value, isFormula, hasValue] = [-1, -1, "", false, false];
  let cell: Tag | undefined;
  for (const tag of tags) {
    if (tag.name === "row") [row, column] = [Number(tag.attribute("r") ?? row + 2) - 1, -1];
    else if (tag.name === "c") {
      const letters = /^[A-Z]+/.exec(tag.attribute("r") ?? "")?.[0];
      column = letters ? [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1 : column + 1;
      [cell, value, isFormula, hasValue] = [tag, "", false, false];
    } else if (tag.name === "f") isFormula = true;
    else if (tag.name === "v" || tag.name === "t") {
      value += tag.text();
      hasValue = value !== "" || cell?.attribute("t") === "str";
    } else if (tag.name === "/c" && cell) {
      const text = cellText(cell, value, book);
      if (text === undefined || !Number.isInteger(row) || row < 0 || row >= LAST_ROW || column >= LAST_COLUMN)
        fail("bad-workbook", "this workbook has a damaged cell", { place: { file }, help: SAVE });
      if (isFormula && !hasValue) {
        fail("bad-workbook", "a formula in this row has never been computed", {
          place: { file, line: row + 1 },
          help: "open the workbook in a spreadsheet program, and save it",
        });
      }
      if (text !== "") rows.set(row, (rows.get(row) ?? new Map()).set(column, text));
    } else if (tag.name === "/sheetData") return rows;
  }
  return fail("bad-workbook", "this workbook's sheet is missing or cut short", { place: { file }, help: SAVE });
}

/** A line for each row, so that messages give the sheet's own row numbers. Empty columns are left out. */
function csvOf(rows: Map<number, Map<number, string>>, file: string): string {
  const used = new Set<number>();
  let [height, size] = [0, 0];
  for (const [row, cells] of rows) {
    height = Math.max(height, row + 1);
    for (const [column, text] of cells) {
      used.add(column);
      size += 2 * text.length + 3;
    }
  }
  const help = "save the sheet as CSV";
  checkLimit(rows.size * used.size, MOST_SHEET_CELLS, "cell", { file }, help);
  checkLimit(size, MOST_TEXT_BYTES - MOST_SHEET_CELLS, "character", { file }, help);
  const columns = [...used].sort((a, b) => a - b);
  const written = (text = ""): string =>
    /[^\w.+-]/.test(text) ? `"${text.replaceAll('"', '""').replace(/[\r\n]+/g, " ")}"` : text;
  return Array.from({ length: height }, (_, row) => {
    const cells = rows.get(row);
    return cells ? `${columns.map((column) => written(cells.get(column))).join(",")}\n` : "\n";
  }).join("");
}

/** One sheet as CSV text, which is then read as any table is. By default, the first that is visible and not empty. */
export function readWorkbook(
  bytes: Uint8Array,
  file: string,
  wanted?: string,
): { csv: string; warnings: Diagnostic[] } {
  const place = { file };
  const part = (path: string): Iterable<Tag> =>
    partOf(bytes, file, path.startsWith("/") ? path.slice(1) : `xl/${path}`);
  const tags = [...part("workbook.xml")];
  const sheets = tags.filter(({ name }) => name === "sheet");
  if (sheets.length === 0) {
    const help = "unpack it, and give the files in it; save a spreadsheet as .xlsx or CSV";
    fail("bad-workbook", "this zip archive is not an .xlsx workbook", { place, help });
  }
  const nameOf = ({ attribute }: Tag): string => attribute("name") ?? "";
  const named =
    sheets.find((sheet) => nameOf(sheet).toLowerCase() === wanted?.toLowerCase()) ?? sheets[Number(wanted) - 1];
  const choices = `the sheets are ${listed(sheets.map(nameOf))}; choose one with \`--sheet\``;
  if (wanted !== undefined && !named) fail("no-sheet", `there is no sheet ${quoted(wanted)}`, { place, help: choices });
  const targets = new Map(
    Array.from(part("_rels/workbook.xml.rels"), ({ attribute }) => [attribute("Id"), attribute("Target")]),
  );
  const isFrom1904 = tags.some(({ attribute }) => /^(1|true)$/.test(attribute("date1904") ?? ""));
  const book: Book = {
    strings: sharedStrings(part("sharedStrings.xml")),
    areDates: dateStyles(part("styles.xml")),
    epoch: isFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30),
  };
  const candidates = named ? [named] : sheets.filter(({ attribute }) => !/hidden/i.test(attribute("state") ?? ""));
  for (const sheet of candidates.slice(0, 16)) {
    const target = targets.get(sheet.attribute("id")) ?? "";
    const rows = target.includes("chartsheets/") ? undefined : rowsOf(part(target), book, file);
    if (!rows?.size) continue;
    const note = warning("several-sheets", `only the sheet ${quoted(nameOf(sheet))} is read`, { place, help: choices });
    return { csv: csvOf(rows, file), warnings: candidates.length > 1 ? [note] : [] };
  }
  return fail("no-data", "the sheet is empty", { place, help: choices });
}
