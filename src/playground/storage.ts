import { get, set } from "idb-keyval";
import type { Work } from "./work.js";

// The text is written at every keystroke, to localStorage, which a reload cannot interrupt. Files and the fit may be
// large, so they go to IndexedDB when they change. Each record is a part of a `Work`, beside the format's version.

const VERSION = 1;
const KEYS = { light: "trellis.work", heavy: "trellis.files", earlier: "trellis.earlier" };
const MOST_EARLIER = 10;

type Stored<Part> = Part & { version: number };
type Light = Omit<Work, "files" | "fit">;
type Heavy = Pick<Work, "files" | "fit">;

export interface Earlier {
  work: Work;
  savedAt: number;
}

export class LaterVersion extends Error {
  constructor() {
    super(
      "This browser holds work from a later version of Trellis. That is left alone, so what you do here is not kept.",
    );
  }
}

let written: Heavy | undefined;

function storedLight(): Stored<Light> | undefined {
  try {
    return JSON.parse(localStorage.getItem(KEYS.light) ?? "null") ?? undefined;
  } catch {
    return undefined;
  }
}

/** Before every write, since a later version may be open in another tab. */
function checkVersion(): void {
  if ((storedLight()?.version ?? VERSION) > VERSION) throw new LaterVersion();
}

export async function saveWork({ source, method, seed, view, files, fit }: Work): Promise<void> {
  checkVersion();
  localStorage.setItem(KEYS.light, JSON.stringify({ version: VERSION, source, method, seed, view }));
  if (written?.files === files && written.fit === fit) return;
  written = { files, fit };
  await set(KEYS.heavy, { version: VERSION, ...written });
}

export async function savedWork(): Promise<Work | undefined> {
  const light = storedLight();
  if (light?.version !== VERSION) return undefined;
  const { source, method, seed, view } = light;
  written = await get<Stored<Heavy>>(KEYS.heavy).catch(() => undefined);
  return { source, method, seed, view, files: written?.files ?? [], fit: written?.fit };
}

/** What an example, a link or a file has replaced, latest first. */
export async function earlierWork(): Promise<Earlier[]> {
  const stored = await get<Stored<{ items: Earlier[] }>>(KEYS.earlier).catch(() => undefined);
  return stored?.version === VERSION ? stored.items : [];
}

export async function setAside(work: Work): Promise<void> {
  checkVersion();
  const items = [{ work, savedAt: Date.now() }, ...(await earlierWork())].slice(0, MOST_EARLIER);
  await set(KEYS.earlier, { version: VERSION, items });
}
