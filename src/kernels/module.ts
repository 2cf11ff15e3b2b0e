import { FUSED_KERNELS_BASE64, KERNELS_BASE64 } from "./binary.generated.js";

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
  | "addScatter"
  | "loadWindows"
  | "logFilterOutputs"
  | "narrowBackward"
  | "narrowBest"
  | "narrowForward"
  | "normaliseRows"
  | "sparseBackward"
  | "sparseForward"
  | "steadyMeans"
  | "steadySmoothing"
  | "unsteadyFiltering"
  | "unsteadySmoothing"
  | "spectra"
  | "traceBest"
  | "addColumns"
  | "addToRows"
  | "scaleRows"
  | "sum"
  | "sumRows"
  | "sumOfLogs"
  | "whitenedSquares";

export interface Machine {
  /** Each is described where it is defined, in `assembly/`. An array is passed as the `byteOffset` of its view. */
  kernels: Record<KernelName, Kernel>;
  buffer: ArrayBuffer;
  /** A view of the whole buffer. */
  numbers: Float64Array;
}

function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** The build that fuses multiplications with additions needs relaxed SIMD. The two differ by rounding alone. */
function compiledKernels(): WebAssembly.Module {
  const fused = bytesOf(FUSED_KERNELS_BASE64);
  return new WebAssembly.Module(WebAssembly.validate(fused) ? fused : bytesOf(KERNELS_BASE64));
}

let loaded: Machine | undefined;

export function machine(): Machine {
  if (!loaded) {
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const instance = new WebAssembly.Instance(compiledKernels(), { env: { memory } });
    loaded = {
      kernels: instance.exports as Machine["kernels"],
      buffer: memory.buffer,
      numbers: new Float64Array(memory.buffer),
    };
  }
  return loaded;
}
