// Fits the one-dimensional Gaussian HMM in a folder with hidden-markov-model-tf, in float32 on TensorFlow.js's CPU backend.

import { createRequire } from "node:module";
import { readProblem, reply, timed } from "../side.mjs";

// Unlike `import`, `require` looks along NODE_PATH.
const require = createRequire(import.meta.url);

async function run(tf, Hmm) {
  const { frames, lengths, initial, iterations, repeats } = readProblem();
  const states = initial.start.length;
  const data = tf.tensor(Float32Array.from(frames), [lengths.length, lengths[0], 1]);
  const { times, result } = await timed(repeats, async () => {
    const model = new Hmm({ states, dimensions: 1 });
    // It takes no starting values, so these stand in for its k-means. Its chain always starts uniform.
    model._initialize.compute = async () => [
      tf.tensor(initial.means),
      tf.tensor(initial.spreads.flat(), [states, 1, 1]),
    ];
    // It takes the new variances about the old means. This moves them to the new ones.
    const maximise = model._maximization.bind(model);
    model._maximization = (...statistics) => {
      const [start, trans, means, variances] = maximise(...statistics);
      return [start, trans, means, tf.sub(variances, tf.expandDims(tf.squaredDifference(means, model._mu), -1))];
    };
    await model.fit(data, { maxIterations: iterations, tolerance: 0 });
    return model;
  });
  const logs = await result.logLikelihood(data).data();
  const { version } = require("hidden-markov-model-tf/package.json");
  reply({ version, times, answer: [logs.reduce((a, b) => a + b)] });
}

function absence() {
  try {
    require.resolve("hidden-markov-model-tf");
    require.resolve("@tensorflow/tfjs-backend-cpu");
    const { version } = require("@tensorflow/tfjs-core/package.json");
    return version.startsWith("3.") ? undefined : `it needs TensorFlow.js 3, not ${version}`;
  } catch (problem) {
    if (problem.code !== "MODULE_NOT_FOUND") throw problem;
    return problem.message.split("\n")[0];
  }
}

const absent = absence();
if (absent) console.log(JSON.stringify({ absent }));
else {
  require("@tensorflow/tfjs-backend-cpu");
  await run(require("@tensorflow/tfjs-core"), require("hidden-markov-model-tf"));
}
