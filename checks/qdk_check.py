"""Microsoft's resource estimator reads our circuits, and counts what `caustic estimate` counts."""

import json
from pathlib import Path

from _tool import EXAMPLES, ROOT, caustic, run

PROBLEM = EXAMPLES / "small-circuit.toml"
SETTINGS = {"plain": [], "amplified": ["--amplification-rounds", 1, "--tolerance", 1e-2, "--steps", 2, "--postselect", "matched"]}

for name, flags in SETTINGS.items():
    caustic("circuit", PROBLEM, "--qasm", f"{name}.qasm", *flags)
    caustic("estimate", PROBLEM, "--logical-counts", f"{name}.json", *flags)

found = json.loads(run("node", ROOT / "checks/qdk.mjs", *(f"{name}.qasm" for name in SETTINGS)))
for name, theirs in zip(SETTINGS, found, strict=True):
    ours = json.loads(Path(f"{name}.json").read_text())
    print(f"{name}: ours {ours}, theirs {theirs}")
    assert ours.keys() == theirs.keys()

    # Our depth also counts the layers that hold only T gates and Toffolis.
    assert theirs.pop("rotationDepth") <= ours.pop("rotationDepth")
    assert ours == theirs
