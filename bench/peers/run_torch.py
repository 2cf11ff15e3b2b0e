"""Takes a projected BiLSTM forwards and backwards over the sequences in a folder, and prints CPU times as JSON."""

import json
import sys
import time
from pathlib import Path

try:
    import numpy as np
    import torch
except ImportError as problem:
    print(json.dumps({"absent": str(problem)}))
    sys.exit()

torch.set_num_threads(1)
folder = Path(sys.argv[1])
task = json.loads((folder / "task.json").read_text())
kind, size = getattr(torch, task["precision"]), task["size"]
numbers = np.fromfile(folder / "frames.f64").reshape(-1, task["batch"], task["length"], task["inputs"])
batches = torch.from_numpy(numbers).to(kind).transpose(1, 2).contiguous()
adjoint = torch.tensor(task["adjoint"], dtype=kind).reshape(-1, 1, size).repeat(1, task["batch"], 1)

stack, weights = [], []
for layer in range(task["layers"]):
    lstm = torch.nn.LSTM(size if layer else task["inputs"], size, bidirectional=True).to(kind)
    projections = [torch.nn.Linear(size, size, bias=False).to(kind) for _ in range(2)]
    stack.append((lstm, *projections))
    for suffix, projection in zip(["_l0", "_l0_reverse"], projections):
        # Torch has two biases where one will do.
        getattr(lstm, "bias_hh" + suffix).requires_grad_(False).zero_()
        weights += [getattr(lstm, name + suffix) for name in ["weight_ih", "weight_hh", "bias_ih"]] + [projection.weight]
with torch.no_grad():
    for array, values in zip(weights, task["weights"]):
        array.copy_(torch.tensor(values, dtype=kind).reshape(array.shape))


def epoch(some):
    for array in weights:
        array.grad = None
    for frames in some:
        for lstm, forward, backward in stack:
            both = lstm(frames)[0]
            frames = forward(both[..., :size]) + backward(both[..., size:])
        frames.backward(adjoint)
    return frames.detach()[:, -1]


epoch(batches[:2])
times = [1000 * time.process_time()]
last = epoch(batches)
times.append(1000 * time.process_time())

answer = torch.cat([last.flatten()] + [array.grad.flatten() for array in weights])
answer.double().numpy().tofile(folder / "answer.f64")
print(json.dumps({"version": torch.__version__, "times": times}))
