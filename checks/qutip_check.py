"""QuTiP evolves Fock-truncated devices from our printed Hamiltonians, and must find the same accepted states to 1e-6."""

from pathlib import Path

import numpy as np
from _quadratures import Device, evaluate, fock_states, rule
from _tool import EXAMPLES, caustic, close


def problem(name, hamiltonian, initial, dimension):
    Path(name).write_text(f"""
        [equation]
        hamiltonian = "{hamiltonian}"
        initial = "{initial}"
        time = 0.5
        viscosity = 0.2
        [domain]
        lower = {[-2] * dimension}
        upper = {[2] * dimension}
        [method]
        engine = "analog"
        """)
    return name


def solve(file, cutoff, *flags):
    return caustic("solve", file, "--fock-cutoff", cutoff, "--state", "state.npy", *flags, exits=(0, 3))


def compare(what, file, cutoff, *flags):
    result = solve(file, cutoff, *flags)
    sheet, dimension = result["analog"], len(result["analog"]["state_origin"])
    device = Device(sheet["hamiltonian"], sheet["initial_state"], sheet["ancilla_state"], cutoff)
    joint = device.evolve(result["time"])
    joint = joint[..., 0, :] if device.levels > 1 else joint

    # Reading ξ leaves a mixture. Its trace is the probability of success.
    xi, weights = rule(0, 16)
    close(f"{what}, success", result["quantum"]["success_probability"], np.sum(abs(joint @ fock_states(xi, cutoff)) ** 2 * weights), 1e-8)
    if device.modes > dimension:
        return result, device, joint

    # A matched detector leaves a pure state. Each shows the joint state from another side, the rejected one too.
    for start, detector in [(0, "1"), (0, "sin(2*xi)"), (-4, "exp(-(xi + 2)^2)")]:
        matched = solve(file, cutoff, *flags, "--postselect", "matched", "--window-start", start, "--detector", detector)
        ours = np.load("state.npy") * np.sqrt(matched["quantum"]["success_probability"])
        xi, weights = rule(start, 16)
        psi, passed = evaluate(sheet["ancilla_state"], xi=xi), evaluate(detector, xi=xi) ** 2 * weights
        theirs = joint @ (fock_states(xi, cutoff) @ (passed * psi)) / np.sqrt(passed @ psi**2)
        for origin, spacing, count in zip(sheet["state_origin"], sheet["state_spacing"], ours.shape):
            theirs = np.tensordot(theirs, fock_states(origin + spacing * np.arange(count), cutoff) * np.sqrt(spacing), (0, 0))
        close(f"{what}, state behind g = {detector}", np.linalg.norm(ours - theirs) / np.linalg.norm(theirs), 0, 1e-6)
    return result, device, joint


result, device, joint = compare("one qumode", EXAMPLES / "qumode.toml", 40)
for name, axis in [("x1", 1), ("xi", 0)]:
    photons = np.sum(abs(joint) ** 2, axis) @ np.arange(device.cutoff)
    close(f"photons in {name}", result["analog"]["photons_at_end"][name], photons, 0.05 * photons)

drifting = problem("drifting.toml", "p^2/2 + 0.3*p - x^2/4 + 0.1*cos(x)", "x^2/3 - 0.2*x", 1)
compare("drift and a cosine", drifting, 25, "--ancilla", "exponential")
compare("relaxation", drifting, 16, "--tau", 0.4)
compare("two qumodes", problem("two.toml", "(p1^2 + p2^2)/2 + 0.2*p1 - (x^2 + y^2)/8 + 0.1*x*y", "x^2/4 + y^2/3", 2), 12)
compare("a clock", problem("clock.toml", "p^2/2 - x^2/4 + 0.3*x*t", "x^2/4", 1), 14)
