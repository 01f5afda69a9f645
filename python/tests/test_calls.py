import doctest
import os
import re
import runpy
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import echofront

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).parent / "echofront"
LONG = {"time.end": 1000, "obstacles.0.vertices": 40, "solver.summation": "split"}


def test_warnings_and_failures_are_pythons(ball):
    with pytest.warns(echofront.EchofrontWarning, match="no sound reaches") as caught:
        echofront.solve(ball, {"incident.0.signal.delay": 40})
    assert caught[0].filename == __file__
    with pytest.raises(echofront.RunError, match="cannot (write|create)"):
        echofront.run(ball, Path(os.devnull) / "run")


def test_other_threads_go_on_during_a_solve(ball):
    begun, answered, stages = threading.Event(), threading.Event(), set()

    def hear(stage, share):
        stages.add(stage)
        begun.set()
        if answered.is_set():
            raise LookupError

    threading.Thread(target=lambda: begun.wait() and answered.set(), daemon=True).start()
    with pytest.raises(LookupError):
        echofront.solve(ball, {**LONG, "time.end": 100_000}, progress=hear)
    assert stages <= {"assembling", "marching", "sensors"}


def test_ctrl_c_leaves_a_checkpoint_that_resumes(ball, tmp_path):
    def interrupt(stage, share):
        if stage == "marching" and share > 0.01:
            os.kill(os.getpid(), signal.SIGINT)

    changes = {**LONG, "time.end": 2000}
    with pytest.raises(KeyboardInterrupt):
        echofront.run(ball, tmp_path / "run", changes, pictures=False, progress=interrupt)
    assert (tmp_path / "run/solution.bin").exists()
    with pytest.raises(echofront.InputError, match="not finished"):
        echofront.load(tmp_path / "run")
    resumed = echofront.run(ball, tmp_path / "run", changes, pictures=False, resume=True)
    assert np.array_equal(resumed.total, echofront.solve(ball, changes).total)


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="it counts the threads")
def test_ctrl_c_does_not_wait_for_the_meshes_and_spares_earlier_results(ball, tmp_path):
    def threads():
        return len(os.listdir("/proc/self/task"))

    def interrupt():
        while threads() <= before + 1:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    echofront.run(ball, tmp_path, pictures=False, progress=False)
    earlier = (tmp_path / "solution.bin").read_bytes()
    time.sleep(0.2)
    before, interrupter = threads(), threading.Thread(target=interrupt)
    fine = {"obstacles.0.vertices": 200_000, "solver.summation": "split"}
    with pytest.raises(KeyboardInterrupt):
        interrupter.start()
        echofront.run("doppler-fixed", tmp_path, fine, force=True, memory=1 << 50, progress=False)
    interrupter.join()
    assert threads() > before + 1
    while threads() > before:
        time.sleep(0.05)
    assert (tmp_path / "solution.bin").read_bytes() == earlier


def test_the_gpu_agrees_with_the_cpu(ball):
    if "gpu 0" not in subprocess.check_output([COMMAND, "devices"], text=True) and "CI" not in os.environ:
        pytest.skip("there is no adapter")
    cpu, gpu = (echofront.solve(ball, backend=name).field([3, 1], [6, 7, 8]).scattered for name in ("cpu", "gpu"))
    assert np.allclose(cpu, gpu, atol=1e-4) and np.abs(cpu).max() > 0.1


def test_the_command_comes_with_the_package(tmp_path):
    def command(words):
        return subprocess.run([COMMAND, *words.split()], cwd=tmp_path, capture_output=True, text=True)

    assert command("--version").stdout.split() == ["echofront", echofront.__version__]
    assert command("run doppler-fixed --set solver.accuracy=0.2 --no-pictures").returncode == 0
    assert echofront.load(tmp_path / "runs/doppler-fixed").scattered.min() < -0.2
    refused = command("run dopler-fixed")
    with pytest.raises(echofront.InputError) as caught:
        echofront.solve("dopler-fixed")
    assert (refused.returncode, refused.stderr) == (2, f"error: {caught.value}\n")


def test_the_manual_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        exec(block, names)
    assert np.abs(names["result"].scattered).max() > 0


def test_the_tutorial_finds_the_speed(capsys):
    runpy.run_path(str(ROOT / "examples/fit.py"), run_name="__main__")
    assert float(capsys.readouterr().out.split()[1]) == pytest.approx(27, abs=1)


def test_the_examples_of_the_reference_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in (echofront._calls, echofront._result):
        failed, tried = doctest.testmod(module, extraglobs={"echofront": echofront})
        assert failed == 0 < tried
