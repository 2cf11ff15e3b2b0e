const EXTENSIONS = {
  csv: ["csv", "tsv"],
  json: ["json"],
  jsonl: ["jsonl", "ndjson"],
  xlsx: ["xlsx", "xlsm"],
  npy: ["npy"],
  htk: ["htk", "mfc", "mfcc", "fbank", "fbk", "plp", "fea"],
  audio: ["wav", "sph", "nist"],
  labels: ["lab", "phn", "wrd", "rec"],
  mlf: ["mlf"],
  textgrid: ["textgrid"],
  fasta: ["fa", "fasta", "fna", "faa", "fas", "ffn"],
  "3line": ["3line"],
  conll: ["conll", "iob", "iob2", "bio"],
  conllu: ["conllu", "conllx"],
};

export type DataFormat = keyof typeof EXTENSIONS;
export const DATA_FORMATS = Object.keys(EXTENSIONS) as DataFormat[];

export function formatOfName(name: string): DataFormat | undefined {
  const extension = /\.(\w+)(\.gz)?$/.exec(name.toLowerCase())?.[1] ?? "";
  return DATA_FORMATS.find((format) => EXTENSIONS[format].includes(extension));
}

/** Files of a later rank are taken to accompany those of an earlier one. */
const RANKS: (DataFormat | undefined)[][] = [
  ["csv", "xlsx", "jsonl", "fasta", "3line", "conll", "conllu"],
  ["audio"],
  ["npy", "htk"],
  ["json"],
  ["labels", "textgrid", "mlf"],
  [undefined],
];

/** Which of a folder's files are its data. With a `format`, those of that format, or else the text files. */
export function dataAmong(names: string[], format?: DataFormat): string[] {
  const isText = (name: string): boolean =>
    /\.(txt|dat|labels)(\.gz)?$/i.test(name) && !/^(readme|licen[cs]e|copying)/i.test(name);
  const known = names.filter((name) => !/^(\.|~\$)/.test(name) && (formatOfName(name) || isText(name)));
  for (const rank of format ? [[format], [undefined]] : RANKS) {
    const found = known.filter((name) => rank.includes(formatOfName(name)));
    if (found.length > 0) return found.sort();
  }
  return [];
}
