"""Opens the tool's page and pictures in Chromium, and draws where no font can be found."""

import json
import shutil
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

from _tool import ROOT, caustic, run

MARKUP = "</pre><script>document.title='ran'</script><img src=x onerror=\"document.title='ran'\"> &amp; <b>"
PROBLEM = f"""# {MARKUP}
[equation]
hamiltonian = "norm(p)^2/2"
initial = "where(x < 5, -cos(pi*x)*cos(pi*y)/2, 0)"
time = 0.4
[domain]
lower = [-1, -1]
upper = [1, 1]
boundary = "periodic"
[report]
points = [[0.25, 0.1]]
"""


def look(page):
    """What the browser makes of a file."""
    return json.loads(run("node", ROOT / "checks/pictures.mjs", shutil.which("chromium"), Path(page).resolve(), "screenshot.png"))


problem = Path("<i>a & b.toml")
problem.write_text(PROBLEM)
plain = caustic("solve", problem)
drawn = caustic("solve", problem, "--plot", "map.svg", "--report", "page.html")
for key in ("points", "minimum", "settings", "warnings", "converged"):
    assert drawn[key] == plain[key], f"Drawing changed the answer's {key}."

page = look("page.html")
assert page["faults"] == [] and page["requests"] == [], page
assert page["title"] == problem.name and MARKUP in page["text"] and page["injected"] == 0, "The user's text was read as markup."
assert f"{plain['points'][0]['value']['estimate']:.6f}"[:6] in page["text"], "The page lacks the answer."
assert page["colours"] > 200, f"The page's picture has {page['colours']} colours."
assert not page["overflows"], "The page is wider than a narrow window."
print(f"page: {len(page['text'])} characters, and a picture of {page['colours']} colours")

svg = look("map.svg")
texts = [text.text for text in xml.parse("map.svg").iter("{http://www.w3.org/2000/svg}text")]
assert svg["faults"] == [] and svg["requests"] == [], svg
assert {"H = norm(p)^2/2", "S at t = 0.4", "x", "y"} <= set(texts), texts
assert svg["fonts"] == 2, "The browser did not load the picture's own fonts."
print(f"svg: {len(texts)} pieces of text, in {svg['fonts']} embedded faces")

# Skia reads /usr/share/fonts directly, so only a private mount can hide it. Not every machine allows one.
hide = ["unshare", "--mount", "--map-root-user", "sh", "-c", 'mount -t tmpfs none /usr/share/fonts && exec "$@"', "sh"]
if shutil.which("unshare") and subprocess.run([*hide, "true"], capture_output=True).returncode == 0:
    run(*hide, "caustic", "solve", problem, "--plot", "bare.svg")
    assert [text.text for text in xml.parse("bare.svg").iter("{http://www.w3.org/2000/svg}text")] == texts, "Text needs a system font."
    print("with no fonts: the same text")
else:
    print("with no fonts: not run, since this machine allows no private mount")
