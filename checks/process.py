"""The tool as a process: signals, closed and full outputs, limits on files and memory, pipes and links."""

import os
import resource
import signal
import stat
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

PROBLEM = Path("problem.toml")
EARLIER = "an earlier field"
FAILURE, REFUSED, STOPPED = 1, 2, 130


def solve(nodes: int, *flags: str) -> list[str]:
    """The command for a problem that takes no time to solve, and whose field has nodes² rows."""
    PROBLEM.write_text(f"""
        equation = {{ hamiltonian = "norm(p)^2/2", initial = "x/3 + y/7", time = 0 }}
        domain = {{ lower = [0, 0], upper = [1, 1] }}
        report = {{ field_nodes = {nodes} }}
    """)
    return ["caustic", "solve", str(PROBLEM), "--threads", "1", *flags]


def start(
    command: list[str], stdout: int = subprocess.DEVNULL, prepare: Callable[[], object] | None = None
) -> subprocess.Popen[str]:
    def prepare_child() -> None:
        # A shell's background job inherits SIGINT ignored.
        for number in signal.SIGINT, signal.SIGHUP:
            signal.signal(number, signal.SIG_DFL)
        if prepare:
            prepare()

    return subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True, preexec_fn=prepare_child)


def expect(what: str, process: subprocess.Popen[str], code: int, says: str = "") -> None:
    try:
        _, message = process.communicate(timeout=60)
    finally:
        process.kill()
    print(f"{what}: exit {process.returncode} {message.strip()}")
    assert process.returncode == code and says in message
    assert "Exception" not in message
    assert not drafts()


def drafts() -> list[Path]:
    return list(Path().glob(".caustic-*"))


def wait_until_writing(process: subprocess.Popen[str]) -> None:
    while process.poll() is None:
        try:
            if any(draft.stat().st_size > 0 for draft in drafts()):
                return
        except FileNotFoundError:
            pass
        time.sleep(0.002)
    raise AssertionError("It ended before it was seen to write.")


def a_signal_stops_a_write() -> None:
    field = Path("field.csv")
    field.write_text(EARLIER)
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        process = start(solve(700, "--field", field.name))
        wait_until_writing(process)
        process.send_signal(stop)
        expect(stop.name, process, STOPPED, "Stopped")
        assert field.read_text() == EARLIER


def an_ignored_hangup_stays_ignored() -> None:
    process = start(solve(400, "--field", "kept.csv"), prepare=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    wait_until_writing(process)
    process.send_signal(signal.SIGHUP)
    expect("nohup", process, 0)


def a_write_that_fails_gives_a_message() -> None:
    # The runtime maps its code through a file, which must fit too.
    limit = 32 << 20
    field = Path("field.npz")
    field.write_text(EARLIER)
    command = solve(1300, "--field", field.name)
    process = start(command, prepare=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    expect("a file-size limit", process, FAILURE, "limit on a file's size")
    assert field.read_text() == EARLIER

    expect("a field on a full disk", start(solve(9, "--field", "/dev/full")), FAILURE, "No space left")
    with Path("/dev/full").open("w") as full:
        expect("output to a full disk", start(solve(9), stdout=full.fileno()), FAILURE, "No space left")
    expect("closed output", start(solve(9), prepare=lambda: os.close(1)), FAILURE, "closed")

    reader, writer = os.pipe()
    os.close(reader)
    expect("a closed pipe", start(solve(9, "--json"), stdout=writer), FAILURE, "Broken pipe")
    os.close(writer)
    expect("closed standard error", start(["caustic", "solve", "absent.toml"], prepare=lambda: os.close(2)), REFUSED)


def a_pipe_or_a_link_is_not_replaced() -> None:
    link, target = Path("link.csv"), Path("target.csv")
    target.write_text(EARLIER)
    link.symlink_to(target)
    expect("a link", start(solve(9, "--field", link.name)), 0)
    rows = target.read_text()
    assert link.is_symlink() and rows.count("\n") == 1 + 9 * 9

    fifo = Path("fifo.csv")
    os.mkfifo(fifo)
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    expect("a FIFO", start(solve(9, "--field", fifo.name)), 0)
    assert os.read(reader, 1 << 16).decode() == rows and stat.S_ISFIFO(fifo.stat().st_mode)

    # This field is more than the pipe holds, so the tool waits for a reader that never reads on.
    process = start(solve(200, "--field", fifo.name))
    while process.poll() is None and not has_data(reader):
        time.sleep(0.01)
    process.terminate()
    expect("a signal at a stuck FIFO", process, STOPPED, "Stopped")
    os.close(reader)

    log = Path("log.txt")
    with log.open("w") as output:
        print(EARLIER, file=output, flush=True)
        expect("/dev/stdout", start(solve(9, "--field", "/dev/stdout"), stdout=output.fileno()), 0)
    assert log.read_text().startswith(f"{EARLIER}\n{rows}S at t = 0")


def has_data(reader: int) -> bool:
    try:
        return os.read(reader, 1) != b""
    except BlockingIOError:
        return False


def a_heap_limit_bounds_the_memory() -> None:
    command = ["env", f"DOTNET_GCHeapHardLimit={500_000_000:x}", *solve(20_000, "--field", "large.npy")]
    expect("a heap limit", start(command), REFUSED, "0.3 GB can be used")


a_signal_stops_a_write()
an_ignored_hangup_stays_ignored()
a_write_that_fails_gives_a_message()
a_pipe_or_a_link_is_not_replaced()
a_heap_limit_bounds_the_memory()
