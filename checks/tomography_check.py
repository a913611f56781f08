"""The tomography example finds its slow body."""

import runpy
from pathlib import Path

example = runpy.run_path(str(Path(__file__).resolve().parent.parent / "examples" / "tomography.py"))
found, truth = example["main"](), example["true_slowness"]()
body = truth > 1
assert found[body].min() > found[~body].max(), "The slowest cells are not those of the body."
assert found[body].mean() > 1.1, f"The body's slowness is {found[body].mean():.3f}, and in truth 1.2."
assert abs(found[~body] - 1).mean() < 0.02, "The background is not uniform."
