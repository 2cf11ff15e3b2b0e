export { denseBackward, denseBest, denseForward } from "./dense-chain";
export { exponentiate, exponentiateRows, normaliseRows, sum, sumOfLogs } from "./exponential";
export { addDiagonalMoments, diagonalQuadratics, halfSquaredNorms, weightedDeviations } from "./gaussian";
export { narrowBackward, narrowForward } from "./narrow-chain";
export { multiply } from "./product";
export { sparseBackward, sparseForward } from "./sparse-chain";
export { loadWindows, logFilterOutputs, spectra } from "./spectrum";
export { steadyMeans } from "./steady";
export { cholesky, solveColumns, solveRows } from "./triangular";
