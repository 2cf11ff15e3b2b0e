import { isModelFile, type WorkFile } from "./work.js";

/** Arrays in a browser cannot be much larger. */
const LARGEST_FILE = 2 ** 30;

export async function workFileOf(file: File, name = file.name): Promise<WorkFile> {
  if (file.size > LARGEST_FILE) throw new Error(`${name} is over 1 GB; use the command line for it.`);
  return { name, bytes: new Uint8Array(await file.arrayBuffer()) };
}

async function filesUnder(entry: FileSystemEntry, folder: string): Promise<WorkFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return file.name.startsWith(".") ? [] : [await workFileOf(file, folder + file.name)];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: WorkFile[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found;
    found.push(...(await Promise.all(batch.map((inner) => filesUnder(inner, `${folder}${entry.name}/`)))).flat());
  }
}

/** The files of a drop or a paste, with those in folders. */
export async function transferredFiles({ items }: DataTransfer): Promise<WorkFile[]> {
  // The items can be read only until the event ends.
  const pending = [...items].flatMap((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) return filesUnder(entry, "");
    return file ? workFileOf(file).then((own) => [own]) : [];
  });
  return (await Promise.all(pending)).flat();
}

const textOf = ({ bytes }: WorkFile, length?: number): string => new TextDecoder().decode(bytes.subarray(0, length));

/** Tells a model's text and a fit file from the data, and from files that the model may import. */
export function sorted(files: WorkFile[]): { source?: string; fit?: { name: string; text: string }; rest: WorkFile[] } {
  const fit = files.find((file) => /^\s*{\s*"format"\s*:\s*"trellis-fit"/.test(textOf(file, 100)));
  const model = files.filter(isModelFile).find((file) => /^\s*model\s/m.test(textOf(file)));
  return {
    source: model && textOf(model),
    fit: fit && { name: fit.name, text: textOf(fit) },
    rest: files.filter((file) => file !== fit && file !== model),
  };
}
