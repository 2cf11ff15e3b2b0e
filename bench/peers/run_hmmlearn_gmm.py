"""Fits a left-to-right GMMHMM for each label. Answers with the first and last log-likelihoods, and the test accuracy."""

from side import absent, clock, frames, initial, np, reply, task

try:
    import hmmlearn
    from hmmlearn.hmm import GMMHMM
except ImportError as problem:
    absent(problem)

takes = list(zip(np.split(frames, np.cumsum(task["lengths"])[:-1]), task["labels"]))
training, test = takes[: task["training"]], takes[task["training"] :]
words = sorted({label for _, label in training})


class Given(GMMHMM):
    """Skips the k-means that hmmlearn runs even when it has starting values."""

    def _init(self, X: np.ndarray, lengths: "list[int] | None" = None) -> None:
        self._check_and_set_n_features(X)
        self._init_covar_priors()
        self._fix_priors_shape()

    def _do_mstep(self, stats: dict) -> None:
        """hmmlearn takes a mixture's new variances about its old means. This moves them to the new ones."""
        before = self.means_.copy()
        super()._do_mstep(stats)
        self.covars_ -= (self.means_ - before) ** 2


def fitted(w: int) -> "tuple[GMMHMM, list[float]]":
    """The model of a word, the time that EM took, and its first and last log-likelihoods."""
    sequences = [x for x, label in training if label == words[w]]
    data = np.concatenate(sequences), [len(x) for x in sequences]
    model = Given(*initial["weights"].shape, n_iter=task["iterations"], tol=-np.inf, implementation="scaling")
    model.startprob_, model.transmat_, model.weights_ = initial["start"], initial["trans"], initial["weights"]
    model.means_, model.covars_ = initial["means"][w], initial["spreads"][w]
    start = clock()
    model.fit(*data)
    spent = clock() - start
    # Under another word's model, scaling can underflow.
    model.implementation = "log"
    return model, [spent, model.monitor_.history[0], model.score(*data)]


models, figures = zip(*map(fitted, range(len(words))))
spent, first, last = np.sum(figures, axis=0)
right = [words[np.argmax([model.score(x) for model in models])] == label for x, label in test]
reply(hmmlearn.__version__, [0, spent], [first, last, np.mean(right)])
