import { MODEL_FILE, type Work } from "./work.js";

function quotedForShell(name: string): string {
  const path = name.startsWith("-") ? `./${name}` : name;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

/** The commands that give what the playground shows, from the downloaded model and data. */
export function commandsFor({ method, seed }: Work, tables: string[]): string {
  const data = tables.map(quotedForShell).join(" ") || "DATA.csv";
  const options = `${method ? ` --method ${method}` : ""} --seed ${seed}`;
  return `trellis fit ${MODEL_FILE} ${data}${options} -o fit.json --report report.html\ntrellis decode fit.json ${data} -o decoded.csv\n`;
}
