"""Fits a left-to-right GMMHMM for each label, and prints the time of all their EM iterations as JSON."""

import json
import sys
import time
from pathlib import Path

try:
    import hmmlearn
    import numpy as np
    from hmmlearn.hmm import GMMHMM
    from sklearn.cluster import KMeans
except ImportError as problem:
    print(json.dumps({"absent": str(problem)}))
    sys.exit()

folder = Path(sys.argv[1])
task = json.loads((folder / "task.json").read_text())
states, components, training = task["states"], task["components"], task["training"]
frames = np.fromfile(folder / "frames.f64").reshape(-1, task["dimensions"])
takes = list(zip(np.split(frames, np.cumsum(task["lengths"])[:-1]), task["labels"]))


class Timed(GMMHMM):
    """Starts its clock once hmmlearn's own k-means start is over."""

    def _init(self, X: np.ndarray, lengths: "list[int] | None" = None) -> None:
        super()._init(X, lengths)
        self.started = time.perf_counter()


def fitted(sequences: "list[np.ndarray]") -> "tuple[GMMHMM, float]":
    """Starts from equal parts of each sequence, clustered. Gives the model and the seconds that EM took."""
    model = Timed(states, components, n_iter=task["iterations"], tol=-np.inf, init_params="", random_state=0)
    parts = [np.concatenate([np.array_split(x, states)[s] for x in sequences]) for s in range(states)]
    arcs = np.eye(states) + np.eye(states, k=1)
    model.startprob_, model.transmat_ = np.eye(states)[0], arcs / arcs.sum(axis=1, keepdims=True)
    model.weights_ = np.full((states, components), 1 / components)
    model.means_ = np.array([KMeans(components, n_init=1, random_state=0).fit(x).cluster_centers_ for x in parts])
    model.covars_ = np.array([np.tile(x.var(axis=0), (components, 1)) for x in parts])
    model.fit(np.concatenate(sequences), [len(x) for x in sequences])
    return model, time.perf_counter() - model.started


words = sorted({label for _, label in takes[:training]})
models, seconds = zip(*(fitted([x for x, label in takes[:training] if label == word]) for word in words))
right = [words[np.argmax([model.score(x) for model in models])] == label for x, label in takes[training:]]

np.array([np.mean(right)]).tofile(folder / "answer.f64")
print(json.dumps({"version": hmmlearn.__version__, "times": [0, 1000 * sum(seconds)]}))
