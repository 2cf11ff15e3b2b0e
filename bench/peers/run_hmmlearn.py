"""Fits or decodes the problem in a folder with hmmlearn."""

from side import absent, clock, frames, initial, np, reply, task, timed

try:
    import hmmlearn
    from hmmlearn.base import BaseHMM, ConvergenceMonitor
    from hmmlearn.hmm import CategoricalHMM, GaussianHMM
except ImportError as problem:
    absent(problem)


class Stopwatch(ConvergenceMonitor):
    def __init__(self, iterations: int) -> None:
        super().__init__(tol=-np.inf, n_iter=iterations, verbose=False)
        self.times: list[float] = []

    def report(self, log_prob: float) -> None:
        self.times.append(clock())
        super().report(log_prob)


def started(iterations: int = task["iterations"]) -> BaseHMM:
    states = len(initial["start"])
    shared = {"n_components": states, "implementation": "scaling", "init_params": "", "n_iter": iterations}
    if task["emission"] == "categorical":
        model = CategoricalHMM(n_features=initial["probs"].shape[1], **shared)
        model.emissionprob_ = initial["probs"]
    else:
        model = GaussianHMM(covariance_type=task["emission"], covars_prior=0, **shared)
        model.means_, model.covars_ = initial["means"], initial["spreads"]
        model.n_features = task["dimensions"]
    model.startprob_, model.transmat_ = initial["start"], initial["trans"]
    model.monitor_ = Stopwatch(iterations)
    return model


data = (frames.astype(int) if task["emission"] == "categorical" else frames, task["lengths"])
if task["work"] == "viterbi":
    model = started()
    times, (_, answer) = timed(task["repeats"], lambda: model.decode(*data))
elif task["work"] == "span":
    models = [started(task["iterations"] + 1).fit(*data) for _ in range(task["repeats"])]
    times = np.cumsum([0] + [model.monitor_.times[-1] - model.monitor_.times[0] for model in models]).tolist()
    answer = [models[0].score(*data)]
else:
    times, model = timed(task["repeats"], lambda: started().fit(*data))
    times = times if task["work"] == "fit" else model.monitor_.times
    answer = [model.score(*data)]
reply(hmmlearn.__version__, times, answer)
