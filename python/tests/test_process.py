"""Ctrl-C, the interpreter's lock, progress and forks."""

import os
import signal
import subprocess
import sys
import threading

import pytest

import caustic

ENDLESS = """
[equation]
hamiltonian = "norm(p)^2/2 + cos(pi*x)*cos(pi*y)"
initial = "sin(pi*x)"
time = 1
viscosity = 0.1
[domain]
lower = [-1, -1]
upper = [1, 1]
boundary = "periodic"
[method]
nodes = 256
steps = 1000000
"""

INTERRUPTED = """
import signal, sys, time, caustic
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    caustic.solve(sys.argv[1], progress=lambda stage, fraction: print(stage, flush=True))
except KeyboardInterrupt:
    # The solver's threads stop too, so the process soon uses no more of the processor.
    while True:
        before = time.process_time()
        time.sleep(0.3)
        if time.process_time() - before < 0.01:
            break
    print("alive", caustic.check(sys.argv[1])["engine"])
"""

FORKED = """
import os, sys, caustic
caustic.check(sys.argv[1])
if os.fork() == 0:
    try:
        caustic.check(sys.argv[1])
    except RuntimeError as refusal:
        print(refusal)
else:
    os.wait()
"""


class Enough(Exception):
    pass


@pytest.mark.skipif(sys.platform == "win32", reason="It sends a POSIX signal.")
def test_ctrl_c_stops_a_solve_and_leaves_the_interpreter() -> None:
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED, ENDLESS], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout is not None and child.stdout.readline()
            child.send_signal(signal.SIGINT)
            output, _ = child.communicate(timeout=60)
        finally:
            child.kill()
    assert output.endswith("alive grid\n") and child.returncode == 0


def test_other_threads_run_during_a_solve_that_reports_progress() -> None:
    reported, answered = threading.Event(), threading.Event()

    def listen(stage: str, fraction: float) -> None:
        assert stage and 0 <= fraction <= 1
        reported.set()
        if answered.is_set():
            raise Enough

    def answer() -> None:
        reported.wait()
        caustic.check(ENDLESS)
        answered.set()

    threading.Thread(target=answer, daemon=True).start()
    with pytest.raises(Enough):
        caustic.solve(ENDLESS, progress=listen)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="It forks.")
def test_a_forked_child_is_refused_and_does_not_hang() -> None:
    done = subprocess.run([sys.executable, "-c", FORKED, ENDLESS], capture_output=True, text=True, timeout=60)
    assert "spawn" in done.stdout and done.returncode == 0
