"""Fits the one-dimensional Gaussian HMM in a folder with pomegranate 0.14, which Debian packages."""

from side import absent, frames, initial, np, reply, task, timed

try:
    import pomegranate
    from pomegranate import HiddenMarkovModel, NormalDistribution
except ImportError as problem:
    absent(problem)

sequences = np.split(frames.ravel(), np.cumsum(task["lengths"])[:-1])


def fitted() -> HiddenMarkovModel:
    states = [NormalDistribution(mean, sd) for mean, sd in zip(initial["means"].flat, np.sqrt(initial["spreads"]).flat)]
    model = HiddenMarkovModel.from_matrix(initial["trans"], states, initial["start"])
    # It takes one more M-step than it is asked for.
    model.fit(sequences, min_iterations=task["iterations"] - 1, max_iterations=task["iterations"] - 1)
    return model


times, model = timed(task["repeats"], fitted)
reply(pomegranate.__version__, times, [sum(model.log_probability(x) for x in sequences)])
