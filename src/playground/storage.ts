import { get, set } from "idb-keyval";
import type { Work } from "./work.js";

// The text is written at every keystroke, to localStorage, which a reload cannot interrupt. Files and the fit may be
// large, so they go to IndexedDB when they change.

const KEYS = { light: "trellis.work.v1", heavy: "trellis.files.v1", earlier: "trellis.earlier.v1" };
const MOST_EARLIER = 10;

type Light = Omit<Work, "files" | "fit">;
type Heavy = Pick<Work, "files" | "fit">;

export interface Earlier {
  work: Work;
  savedAt: number;
}

let written: Heavy | undefined;

export async function saveWork({ files, fit, ...light }: Work): Promise<void> {
  localStorage.setItem(KEYS.light, JSON.stringify(light));
  if (written?.files === files && written.fit === fit) return;
  written = { files, fit };
  await set(KEYS.heavy, written);
}

export async function savedWork(): Promise<Work | undefined> {
  const light: Light | null = JSON.parse(localStorage.getItem(KEYS.light) ?? "null");
  if (typeof light?.source !== "string") return undefined;
  written = await get<Heavy>(KEYS.heavy).catch(() => undefined);
  return { ...light, files: written?.files ?? [], fit: written?.fit };
}

/** What an example, a link or a file has replaced, latest first. */
export async function earlierWork(): Promise<Earlier[]> {
  return (await get<Earlier[]>(KEYS.earlier).catch(() => undefined)) ?? [];
}

export async function setAside(work: Work): Promise<void> {
  await set(KEYS.earlier, [{ work, savedAt: Date.now() }, ...(await earlierWork())].slice(0, MOST_EARLIER));
}
