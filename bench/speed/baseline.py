"""The classic method in PyTorch, for comparison: float32, and the networks of all times in one batched product.

Each line of input is a JSON request {problem, layout, threads, iters, fresh}; each line of output is its answer
{seconds, y0, loss}. Training carries on from one request to the next unless `fresh` is set.
"""

import json
import math
import sys
import time

import torch
import torch.nn.functional as F

BATCH = 64
CLIP = 50.0


class Hjb:
    d, steps, horizon, rate, start = 100, 20, 1.0, 1e-2, 0.5

    def __init__(self, strength: float):
        self.strength = strength

    def paths(self, w, t):
        return math.sqrt(2) * w

    def final(self, y, z, dw, dt, axis):
        return y + (z * (dw + (self.strength * dt / 2) * z)).sum((0, axis))

    def terminal(self, x, axis):
        return torch.log((1 + x.square().sum(axis)) / 2)


class TwoRates:
    d, steps, horizon, rate, start = 100, 20, 0.5, 5e-3, 16.5
    mu, sigma, lend, borrow = 0.06, 0.2, 0.04, 0.06

    def paths(self, w, t):
        return torch.exp(self.sigma * w + ((self.mu - self.sigma**2 / 2) * t + math.log(100)))

    def final(self, y, z, dw, dt, axis):
        # f is not linear in y, so time is a loop; but only over one number a path.
        stocks = z.sum(axis) / self.sigma
        gains = (z * dw).sum(axis) + (dt * (self.mu - self.lend)) * stocks
        for stock, gain in zip(stocks.unbind(), gains.unbind()):
            y = gain.add(y, alpha=1 + dt * self.lend).sub((stock - y).relu(), alpha=dt * (self.borrow - self.lend))
        return y

    def terminal(self, x, axis):
        best = x.amax(axis)
        return (best - 120).relu() - 2 * (best - 150).relu()


class Burgers:
    d, steps, horizon, rate, start = 20, 80, 1.0, 1e-2, 3.0

    def paths(self, w, t):
        return self.d * w

    def final(self, y, z, dw, dt, axis):
        # Y' = a Y + b is linear, so running products replace the loop over time.
        slope = dt * z.sum(axis)
        b = (z * dw).sum(axis) + (2 + self.d) / (2 * self.d) * slope
        later = (1 - slope).flip(0).cumprod(0).flip(0)
        return y * later[0] + (b[:-1] * later[1:]).sum(0) + b[-1]

    def terminal(self, x, axis):
        return torch.sigmoid(self.horizon + x.mean(axis))


PROBLEMS = {"hjb": Hjb(1), "hjb-10": Hjb(10), "two-rates": TwoRates(), "burgers-20": Burgers()}


class Trainer:
    """Layout "columns" is [time, feature, path] and "rows" is [time, path, feature]; which is faster depends on the CPU."""

    def __init__(self, problem, layout: str):
        torch.manual_seed(1)
        self.problem = problem
        self.columns = layout == "columns"
        d, networks = problem.d, problem.steps - 1
        widths = [d, d + 10, d + 10, d]
        self.y0 = torch.tensor(problem.start)
        self.z0 = torch.empty((1, d, 1) if self.columns else (1, 1, d)).uniform_(-0.1, 0.1)
        self.weights = [
            torch.randn((networks, o, i) if self.columns else (networks, i, o)) * (5 / math.sqrt(i + o))
            for i, o in zip(widths, widths[1:])
        ]
        self.scales = [torch.empty(networks * width).uniform_(0.1, 0.5) for width in widths]
        self.shifts = [0.1 * torch.randn(networks * width) for width in widths]
        self.running = [(torch.zeros(networks * width), torch.ones(networks * width)) for width in widths]
        parameters = [self.y0, self.z0, *self.weights, *self.scales, *self.shifts]
        self.optimizer = torch.optim.Adam([each.requires_grad_() for each in parameters], lr=problem.rate)
        self.times = torch.linspace(0, problem.horizon, problem.steps + 1)[1:].view(-1, 1, 1)

    def normalise(self, h, layer: int):
        """One call of the fused kernel serves all times: each time and feature is a channel."""
        state = (*self.running[layer], self.scales[layer], self.shifts[layer], True, 0.01, 1e-6)
        if self.columns:
            return F.batch_norm(h.view(1, -1, BATCH), *state).view_as(h)
        by_path = h.transpose(0, 1)
        return F.batch_norm(by_path.reshape(BATCH, -1), *state).view(by_path.shape).transpose(0, 1)

    def step(self):
        problem = self.problem
        dt = problem.horizon / problem.steps
        axis = 1 if self.columns else 2
        shape = (problem.steps, problem.d, BATCH) if self.columns else (problem.steps, BATCH, problem.d)
        dw = torch.empty(shape).normal_(0, math.sqrt(dt))
        x = problem.paths(dw.cumsum(0), self.times)
        h = self.normalise(x[:-1], 0)
        for layer, weights in enumerate(self.weights, 1):
            h = self.normalise(torch.bmm(weights, h) if self.columns else torch.bmm(h, weights), layer)
            if layer < len(self.weights):
                h = h.relu()
        z = torch.cat([self.z0.expand(1, *shape[1:]), h / problem.d])
        y = problem.final(self.y0, z, dw, dt, axis)
        loss = 2 * F.huber_loss(y, problem.terminal(x[-1], axis - 1), delta=CLIP)
        self.optimizer.zero_grad(set_to_none=True)
        loss.backward()
        self.optimizer.step()
        return loss


def serve():
    torch.set_flush_denormal(True)
    print(json.dumps({"version": torch.__version__}), flush=True)
    trainers = {}
    for line in sys.stdin:
        request = json.loads(line)
        key = (request["problem"], request["layout"])
        torch.set_num_threads(request["threads"])
        if request.get("fresh") or key not in trainers:
            trainers[key] = Trainer(PROBLEMS[key[0]], key[1])
        start = time.perf_counter()
        for _ in range(request["iters"]):
            loss = trainers[key].step()
        seconds = time.perf_counter() - start
        print(json.dumps({"seconds": seconds, "y0": trainers[key].y0.item(), "loss": loss.item()}), flush=True)


if __name__ == "__main__":
    serve()
