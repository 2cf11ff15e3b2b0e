"""Smooths the problem in a folder with statsmodels, and prints the time of each repeat as JSON."""

import json
import sys
import time
from pathlib import Path

try:
    import numpy as np
    import statsmodels
    from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, SMOOTHER_STATE_COV, KalmanSmoother
except ImportError as problem:
    print(json.dumps({"absent": str(problem)}))
    sys.exit()

folder = Path(sys.argv[1])
task = json.loads((folder / "task.json").read_text())
states, outputs = task["states"], task["outputs"]

model = KalmanSmoother(k_endog=outputs, k_states=states, smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV)
model.bind(np.fromfile(folder / "frames.f64").reshape(-1, outputs))
model["transition"], model["design"] = np.array(task["transition"]), np.array(task["design"])
model["state_cov"], model["obs_cov"] = np.array(task["stateNoise"]), np.array(task["outputNoise"])
model["selection"] = np.eye(states)
model.initialize_known(np.zeros(states), np.eye(states))

times = [1000 * time.perf_counter()]
for _ in range(task["repeats"]):
    result = model.smooth()
    times.append(1000 * time.perf_counter())

np.vstack([result.smoothed_state, np.diagonal(result.smoothed_state_cov).T]).tofile(folder / "answer.f64")
print(json.dumps({"version": statsmodels.__version__, "times": times}))
