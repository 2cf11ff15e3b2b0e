import { KERNELS_BASE64 } from "./binary.generated.js";

/** Scratch memory, and then lasting memory. Only the pages touched take real memory. It never grows, so views stay valid. */
export const SCRATCH_BYTES = 2 ** 29;
export const LASTING_BYTES = 2 ** 28;
const PAGES = (SCRATCH_BYTES + LASTING_BYTES) / 2 ** 16;

type Kernel = (...addressesAndSizes: number[]) => number;

type KernelName =
  | "addDiagonalMoments"
  | "addPackedProduct"
  | "packPanels"
  | "lstmBackward"
  | "lstmForward"
  | "squash"
  | "cholesky"
  | "multiply"
  | "solveColumns"
  | "solveRows"
  | "denseBackward"
  | "denseBest"
  | "denseForward"
  | "diagonalQuadratics"
  | "exponentiate"
  | "exponentiateRows"
  | "halfSquaredNorms"
  | "loadWindows"
  | "logFilterOutputs"
  | "narrowBackward"
  | "narrowForward"
  | "normaliseRows"
  | "sparseBackward"
  | "sparseForward"
  | "steadyMeans"
  | "steadySmoothing"
  | "spectra"
  | "addToRows"
  | "scaleRows"
  | "sum"
  | "sumRows"
  | "sumOfLogs"
  | "weightedDeviations";

export interface Machine {
  /** Each is described where it is defined, in `assembly/`. An array is passed as the `byteOffset` of its view. */
  kernels: Record<KernelName, Kernel>;
  buffer: ArrayBuffer;
}

let loaded: Machine | undefined;

export function machine(): Machine {
  if (!loaded) {
    const text = atob(KERNELS_BASE64);
    const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } });
    loaded = { kernels: instance.exports as Machine["kernels"], buffer: memory.buffer };
  }
  return loaded;
}
