"""Times one scene on one MPI rank and on several, in turns, with one thread each. Build with `--features mpi` first."""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

COMMAND = Path(__file__).resolve().parent.parent / "target/release/echofront"
MPIRUN = ["mpirun", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "--oversubscribe"]


@dataclass
class Outcome:
    seconds: float
    # The peak of the largest process.
    megabytes: float
    bytes_per_step: int
    traces: list[float]


def sphere(width: float) -> dict[str, object]:
    pulse = {"type": "gaussian", "delay": 1.5, "width": width}
    return {
        "medium": {"speed": 1},
        "obstacles": [{"shape": {"type": "sphere", "radius": 1}}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": pulse}],
        "time": {"end": 6},
        "sensors": [{"position": position} for position in ([-2, 0, 0], [0, 0, 2], [2, 0, 0])],
    }


def run(scenario: Path, ranks: int, out: Path) -> Outcome:
    words = ["run", str(scenario), "--out", str(out), *"--force --no-pictures --threads 1 --backend cpu -q".split()]
    started = time.perf_counter()
    job = subprocess.Popen([*MPIRUN, "-n", str(ranks), str(COMMAND), *words])
    _, status, usage = os.wait4(job.pid, 0)
    seconds = time.perf_counter() - started
    if status != 0:
        raise SystemExit(f"the run on {ranks} ranks has failed")
    summary = json.loads((out / "summary.json").read_text())
    if summary["ranks"] != ranks:
        raise SystemExit("this build has no MPI. Run `cargo build --release --features mpi`")
    rows = list(csv.reader((out / "sensors.csv").read_text().splitlines()))[1:]
    sent = summary.get("exchanges", {}).get("bytes_per_step", 0)
    return Outcome(seconds, usage.ru_maxrss * 1024 / 1e6, sent, [float(value) for row in rows for value in row[1:]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ranks", type=int, nargs="+")
    parser.add_argument("--width", type=float, default=0.05, help="of the pulse on the soft unit sphere")
    parser.add_argument("--scenario", type=Path, help="in place of the sphere")
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        own, counts = Path(scratch) / "sphere.json", [1, *arguments.ranks]
        own.write_text(json.dumps(sphere(arguments.width)))
        scenario, out = arguments.scenario or own, Path(scratch) / "out"
        rounds = [[run(scenario, ranks, out) for ranks in counts] for _ in range(arguments.rounds)]
    print("ranks  seconds  speed-up (least to most)  MB of a rank  of one rank's  kB in a step  distance")
    for index, ranks in enumerate(counts):
        pairs = [(each[0], each[index]) for each in rounds]
        gains = [one.seconds / many.seconds for one, many in pairs]
        one, many = max(pairs, key=lambda pair: pair[1].megabytes / pair[0].megabytes)
        print(
            f"{ranks:5}  {statistics.median(pair[1].seconds for pair in pairs):7.2f}",
            f"{statistics.median(gains):8.2f} ({min(gains):5.2f} to {max(gains):5.2f})",
            f"{many.megabytes:12.0f}  {many.megabytes / one.megabytes:13.1%}  {many.bytes_per_step / 1e3:12.0f}",
            f"{math.dist(many.traces, one.traces) / math.hypot(*one.traces):8.0e}",
            sep="  ",
        )


if __name__ == "__main__":
    main()
