import { strToU8, zipSync } from "fflate";
import { tablesOf } from "../../src/api/data.js";
import { readData } from "../../src/api/formats.js";
import { wordsOf } from "../data/helpers.js";
import { joined, packed } from "../data/wav-files.js";

export const tableOf = (content, name, options) => tablesOf(readData(content, name, options))[0];

/** Each column's cells, joined by `|`. */
export function cellsOf(content, name, options) {
  const table = tableOf(content, name, options);
  const { texts } = table.read({ numbers: [], texts: [...table.header.keys()] }, false);
  return Object.fromEntries(table.header.map((column, i) => [column, wordsOf(texts[i]).join("|")]));
}

export function npyOf(type, shape, body, order = "False") {
  const header = strToU8(`{'descr': ${type}, 'fortran_order': ${order}, 'shape': (${shape},), }\n`);
  return joined([0x93], strToU8("NUMPY"), [1, 0], packed("Uint16", [header.length]), header, body);
}

export function htkOf(frames, frameSize, kind, body, { little = false, period = 100000 } = {}) {
  return joined(packed("Int32", [frames, period], little), packed("Int16", [frameSize, kind], little), body);
}

export function sphereOf(fields, body) {
  const lines = Object.entries({ sample_rate: 8000, ...fields }).map(([name, value]) => `${name} -i ${value}\n`);
  return joined(strToU8(`NIST_1A\n    256\n${lines.join("")}end_head\n`.padEnd(256)), body);
}

export function workbookOf(sheets, level = 6) {
  const names = Object.keys(sheets);
  const parts = {
    "xl/workbook.xml": names.map((name, i) => `<sheet name="${name}" sheetId="9" r:id="r${i}"/>`).join(""),
    "xl/_rels/workbook.xml.rels": names.map((_, i) => `<Relationship Id="r${i}" Target="s${i}.xml"/>`).join(""),
    "xl/sharedStrings.xml": "<si><t>day</t></si><si><r><t>x &amp; </t></r><r><t>y</t></r><rPh><t>no</t></rPh></si>",
    "xl/styles.xml": '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>',
    ...Object.fromEntries(names.map((name, i) => [`xl/s${i}.xml`, `<sheetData>${sheets[name]}</sheetData>`])),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), { level });
}

export const SHEET = `<row r="2"><c r="B2" t="s"><v>0</v></c><c r="C2" t="s"><v>1</v></c></row>
<row r="3"><c r="B3" s="1"><v>43832</v></c><c r="C3"><f>1+1</f><v>1.234</v></c></row>
<row r="4"><c r="B4" s="1"><v>43832.5</v></c><c r="C4" t="inlineStr"><is><t>a, "b"</t></is></c></row>`;

export const SHORT_GRID = `File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n0.04\n<exists>\n2
"IntervalTier"\n"phones"\n0\n0.04\n3\n0\n0.01\n"a"\n0.01\n0.03\n"ə ""b"""\n0.03\n0.04\n""
"IntervalTier"\n"words"\n0\n0.04\n1\n0\n0.04\n"ab"\n`;

export const LONG_GRID = `File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = 0\nxmax = 1\ntiers? <exists>
size = 1\nitem []:\n item [1]:\n  class = "IntervalTier"\n  name = "phones"\n  xmin = 0\n  xmax = 1
  intervals: size = 1\n  intervals [1]:\n   xmin = 0.25\n   xmax = 1\n   text = "ə"\n`;

export const MLF = '#!MLF!#\n"*/one.lab"\n0 100000 a -3.5\n100000 400000 b\n.\n"*/two.lab"\nb\na\n.\n';
export const CONLL = 'He PRP B-NP\n# # I-NP\n" " O\n\nNA NN B-NP\n, , O\n';
export const CONLLU = ["# sent_id = s1", "1-2 du _ _", "1 de de ADP", "2 _ le _", "2.1 x x X", "", "1 # # SYM", ""]
  .map((line) => (/^\d/.test(line) ? `${line} _ _ 0 _ _ _`.replaceAll(" ", "\t") : line))
  .join("\n");
