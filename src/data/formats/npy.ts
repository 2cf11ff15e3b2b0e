import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { startOf, viewOf } from "./bytes.js";
import { type Column, type Grid, Runs, unnamedStream } from "./grid.js";
import { checkColumns, checkLimit } from "./limits.js";

const MOST_HEADER_BYTES = 1_000_000;

interface Element {
  size: number;
  read(at: number): number | bigint | string;
}

function fromHalf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  const size = exponent < 31 ? finite : fraction === 0 ? Infinity : Number.NaN;
  return bits & 0x8000 ? -size : size;
}

function elementOf(type: string, view: DataView): Element | undefined {
  const [, order, kind, digits] = /^([<>|=]?)([a-zA-Z])([1-9]\d{0,5})$/.exec(type) ?? [];
  const [little, count] = [order !== ">", Number(digits)];
  if (kind === "U" || kind === "S") {
    const unit = kind === "U" ? 4 : 1;
    const read = (at: number): string => {
      let text = "";
      for (let index = 0; index < count; index++) {
        const code = unit === 4 ? view.getUint32(at + 4 * index, little) : view.getUint8(at + index);
        if (code > 0) text += String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
      }
      return text;
    };
    return { size: unit * count, read };
  }
  const readers: Record<string, Element["read"] | undefined> = {
    f2: (at) => fromHalf(view.getUint16(at, little)),
    f4: (at) => view.getFloat32(at, little),
    f8: (at) => view.getFloat64(at, little),
    b1: (at) => view.getUint8(at),
    i1: (at) => view.getInt8(at),
    i2: (at) => view.getInt16(at, little),
    i4: (at) => view.getInt32(at, little),
    i8: (at) => view.getBigInt64(at, little),
    u1: (at) => view.getUint8(at),
    u2: (at) => view.getUint16(at, little),
    u4: (at) => view.getUint32(at, little),
    u8: (at) => view.getBigUint64(at, little),
  };
  const read = readers[`${kind}${digits}`];
  return read && { size: count, read };
}

/** A NumPy array of frames, of frames × components, or of sequences × frames × components; or one of records. */
export function readNpy(bytes: Uint8Array, file: string): Grid {
  const place = { file };
  const refuse = (fault: string, help = "save an array of numbers with `numpy.save`"): never =>
    fail("bad-npy", `this NumPy file ${fault}`, { place, help });
  if (bytes.length < 12 || startOf(bytes, 6) !== "\x93NUMPY") refuse("has no header");
  const view = viewOf(bytes);
  const [headerAt, headerSize] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  checkLimit(headerSize, MOST_HEADER_BYTES, "header byte", place, "save it again with `numpy.save`");
  const start = headerAt + headerSize;
  const header =
    bytes[6] < 3
      ? startOf(bytes.subarray(headerAt), headerSize)
      : new TextDecoder().decode(bytes.subarray(headerAt, start));
  const entry = (pattern: RegExp): string => pattern.exec(header)?.[1] ?? refuse("has a damaged header");
  const shape = (entry(/'shape': ?\(([\d, L]*)\)/).match(/\d+/g) ?? []).map(Number);
  const isFortran = entry(/'fortran_order': ?(True|False)/) === "True";
  const element = (type: string): Element =>
    elementOf(type, view) ?? refuse(`holds values of type ${quoted(type)}, not real numbers or text`);

  const hasFields = /'descr': ?\[/.test(header);
  const fields = Array.from(header.matchAll(/\('([^']*)', ?'([^']*)'(\))?/g), ([, name, type, end]) =>
    end ? { name, ...element(type) } : refuse(`has arrays in its field ${quoted(name)}`),
  );
  if (hasFields && (fields.length === 0 || shape.length !== 1 || header.split("[").length > 2))
    refuse("holds records that are not a flat list");
  const parts = hasFields ? fields : [{ name: "", ...element(entry(/'descr': ?'([^']*)'/)) }];
  const itemSize = parts.reduce((total, { size }) => total + size, 0);
  if (shape.length < 1 || shape.length > 3)
    refuse(`has ${counted(shape.length, "dimension")}`, "save frames × components, or sequences × frames × components");
  if (shape.includes(0)) refuse("holds an empty array");
  const [sequences, frames, width = 1] = shape.length === 3 ? shape : [1, ...shape];
  const needed = sequences * frames * width * itemSize;
  if (start + needed > bytes.length)
    refuse(`is cut short: its header promises ${counted(needed, "byte")}`, "copy or save it again");
  if (start + needed < bytes.length) refuse("goes on after its array", "save each array in a file of its own");
  checkColumns(width, place);

  const rows = { rowCount: sequences * frames, placeOf: () => place };
  if (hasFields) {
    let end = start;
    const columns = parts.map(({ name, size, read }): Column => {
      const first = end;
      end += size;
      return { name, at: (row) => read(first + row * itemSize) };
    });
    return { ...rows, columns };
  }
  const [{ read }] = parts;
  const indexOf = (row: number, column: number): number =>
    isFortran ? Math.floor(row / frames) + sequences * ((row % frames) + frames * column) : row * width + column;
  const stream = unnamedStream(
    Array.from({ length: width }, (_, column) => (row) => read(start + itemSize * indexOf(row, column))),
  );
  if (shape.length === 3) {
    const runs = new Runs();
    for (let sequence = 0; sequence < sequences; sequence++) runs.add(frames);
    stream.columns.push(runs.sequenceColumn());
  }
  const first = bytes.byteOffset + start;
  const isNative = !isFortran && /'descr': ?'<f8'/.test(header) && first % 8 === 0;
  return { ...rows, ...stream, numbers: isNative ? new Float64Array(bytes.buffer, first, needed / 8) : undefined };
}
