"""Fits the problem in a folder with hmmlearn, and prints the time of each iteration as JSON."""

import json
import sys
import time
from pathlib import Path

try:
    import hmmlearn
    import numpy as np
    from hmmlearn.base import ConvergenceMonitor
    from hmmlearn.hmm import GaussianHMM
except ImportError as problem:
    print(json.dumps({"absent": str(problem)}))
    sys.exit()


class Stopwatch(ConvergenceMonitor):
    def __init__(self, iterations: int) -> None:
        super().__init__(tol=-np.inf, n_iter=iterations, verbose=False)
        self.times: list[float] = []

    def report(self, log_prob: float) -> None:
        self.times.append(1000 * time.perf_counter())
        super().report(log_prob)


folder = Path(sys.argv[1])
task = json.loads((folder / "task.json").read_text())
frames = np.fromfile(folder / "frames.f64").reshape(-1, task["dimensions"])
initial = {name: np.array(value) for name, value in task["initial"].items()}

model = GaussianHMM(
    n_components=len(initial["start"]),
    covariance_type="diag",
    covars_prior=0,
    implementation="scaling",
    init_params="",
    n_iter=task["iterations"],
)
model.startprob_, model.transmat_ = initial["start"], initial["trans"]
model.means_, model.covars_ = initial["means"], initial["variances"]
model.monitor_ = Stopwatch(task["iterations"])
model.fit(frames, task["lengths"])

np.array([model.score(frames, task["lengths"])]).tofile(folder / "answer.f64")
print(json.dumps({"version": hmmlearn.__version__, "times": model.monitor_.times}))
