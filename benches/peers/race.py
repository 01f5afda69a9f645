"""Times echofront beside another solver on the soft sphere, one thread each, and checks the error of both."""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from sphere import DELAY, END, SENSORS, error_of

HERE = Path(__file__).resolve().parent
ACCURACY = 2.5e-3
# The script, the coarsest resolution at which it meets the accuracy, and the pulse's width.
RACES = {
    "devito": ("with_devito.py", 14, 0.2),
    "devito-large": ("with_devito.py", 28, 0.1),
    "bempp": ("with_bempp.py", 640, 0.2),
}


def run_echofront(binary: Path, width: float, folder: Path) -> tuple[float, float]:
    """The CPU seconds of its whole process, and its error."""
    signal = {"type": "gaussian", "delay": DELAY, "width": width}
    scenario = {
        "medium": {"speed": 1},
        "obstacles": [{"shape": {"type": "sphere", "radius": 1}}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": signal}],
        "time": {"end": END},
        "sensors": [{"position": position} for position in SENSORS.tolist()],
        "solver": {"accuracy": ACCURACY},
    }
    (folder / "sphere.json").write_text(json.dumps(scenario))
    options = ["--out", "run", "--backend", "cpu", "--threads", "1", "--no-pictures", "--quiet"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([binary, "run", "sphere.json", *options], cwd=folder, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, error_of(folder / "run/sensors.csv", width)


def run_peer(race: str, folder: Path) -> tuple[float, float]:
    script, size, width = RACES[race]
    command = [sys.executable, str(HERE / script), str(size), str(width), "peer.csv"]
    said = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return float(said.stdout.split()[-1]), error_of(folder / "peer.csv", width)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("race", choices=RACES)
    parser.add_argument("--rounds", type=int, choices=range(1, 100), default=3, metavar="N")
    parser.add_argument("--binary", type=Path, default=HERE.parents[1] / "target/release/echofront")
    arguments = parser.parse_args()
    if not arguments.binary.exists():
        parser.error(f"there is no {arguments.binary}. Build it with `cargo build --release`")
    ratios, errors = [], []
    for _ in range(arguments.rounds):
        with tempfile.TemporaryDirectory() as folder:
            theirs, their_error = run_peer(arguments.race, Path(folder))
            ours, our_error = run_echofront(arguments.binary.resolve(), RACES[arguments.race][2], Path(folder))
        print(f"{arguments.race}: {theirs:.3f} s, {their_error:.2%} off; echofront: {ours:.3f} s, {our_error:.2%} off")
        ratios.append(theirs / ours)
        errors += [their_error, our_error]
    print(f"echofront is {statistics.median(ratios):.2f} times as fast, in the median")
    if max(errors) > ACCURACY:
        print(f"an error is above {ACCURACY:.2%}, so the times do not compare", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
