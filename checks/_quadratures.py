"""Builds an analog device in QuTiP from the formulas that `caustic solve` prints, and from nothing else."""

import re
from functools import reduce

import numpy as np
import qutip
from scipy import special

FUNCTIONS = {"exp": np.exp, "sin": np.sin, "cos": np.cos, "sqrt": np.sqrt, "abs": np.abs, "tanh": np.tanh, "erf": special.erf}

# QuTiP's default tolerances give only 1e-4.
TIGHT = {"atol": 1e-12, "rtol": 1e-10, "nsteps": 10**7, "normalize_output": False}


def evaluate(formula, **names):
    return eval(formula.replace("^", "**"), {"__builtins__": {}}, {**FUNCTIONS, **names})


def fock_states(x, cutoff):
    """The wave functions of the Fock states, as [n, x]."""
    n = np.arange(cutoff)[:, None]
    return special.eval_hermite(n, x) * np.exp(-x**2 / 2 - (n * np.log(2) + special.gammaln(n + 1) + np.log(np.pi) / 2) / 2)


def rule(lower, upper):
    """Gauss-Legendre nodes and weights on panels of a half."""
    nodes, weights = special.roots_legendre(12)
    starts = np.arange(lower, upper, 0.5)[:, None]
    return (starts + (nodes + 1) / 4).ravel(), np.tile(weights / 4, len(starts))


class Device:
    """The modes are x1, x2, …, then the levels of a relaxation system if there are any, and last the ancilla."""

    def __init__(self, hamiltonian, initial_state, ancilla_state, cutoff):
        self.cutoff, self.ancilla_state = cutoff, ancilla_state
        self.modes = max(int(k) for k in re.findall(r"[xp](\d+)", hamiltonian))
        self.levels = 1 + max((int(j) for j in re.findall(r"level\((\d+)\)", hamiltonian)), default=0)
        self.shape = [cutoff] * self.modes + [self.levels] * (self.levels > 1) + [cutoff]
        self.hamiltonian = self._operator(hamiltonian)

        x, weights = rule(-16, 16)
        projection = fock_states(x, cutoff) * weights
        grid = np.meshgrid(*[x] * self.modes, indexing="ij", sparse=True)
        u = evaluate(initial_state, **{f"x{k + 1}": axis for k, axis in enumerate(grid)})
        for _ in range(self.modes):
            u = np.tensordot(u, projection, (0, 1))
        joint = reduce(np.multiply.outer, [u, np.eye(self.levels)[0], projection @ evaluate(ancilla_state, xi=x)])
        self.initial = qutip.Qobj(joint.ravel(), dims=[self.shape, [1] * len(self.shape)]).unit()

    def _operator(self, formula):
        def on(place, operator):
            return qutip.tensor([operator.to("csr") if k == place else qutip.qeye(size, dtype="csr") for k, size in enumerate(self.shape)])

        def of_operator(function):
            def apply(operator):
                # A function of one mode acts on that mode alone; the trace over the others finds which.
                for place, size in enumerate(self.shape):
                    own = operator.ptrace(place) * size / np.prod(self.shape)
                    if abs((on(place, own) - operator).data_as("csr_matrix")).max() < 1e-12:
                        values, vectors = np.linalg.eigh(own.full())
                        return on(place, qutip.Qobj(vectors * function(values) @ vectors.conj().T))
                raise ValueError("This check takes functions of one mode only.")
            return apply

        def outer(j, k):
            return on(self.modes, qutip.projection(self.levels, j, k))

        names = {name: of_operator(function) for name, function in FUNCTIONS.items()}
        names.update(eta=on(len(self.shape) - 1, qutip.momentum(self.cutoff)))
        names.update(level=lambda j: outer(j, j), flip=lambda j: outer(0, j) + outer(j, 0))
        for k in range(self.modes):
            names[f"x{k + 1}"], names[f"p{k + 1}"] = on(k, qutip.position(self.cutoff)), on(k, qutip.momentum(self.cutoff))
        return evaluate(formula, **names)

    def evolve(self, time):
        """The joint state's Fock amplitudes, in the device's shape."""
        return qutip.sesolve(self.hamiltonian, self.initial, [0, time], options=TIGHT).final_state.full().reshape(self.shape)
