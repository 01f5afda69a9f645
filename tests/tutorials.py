"""Follows the tutorials as a reader would, and compares the tables that they quote.

Usage: python3 tests/tutorials.py COMMAND, where that is the path of `echofront`.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# A block of code, with the last file that the line before it names.
BLOCK = re.compile(r"(?:`([^`\n]+)`[^`\n]*:)?\n\n```(\w+)\n(.*?)```", re.DOTALL)
DECIBELS = 0.15


def follow(page, folder, path):
    compared = 0
    for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            subprocess.run(["bash", "-ec", text], cwd=folder, env={**os.environ, "PATH": path}, check=True)
        elif language == "csv":
            for quoted, written in zip(text.splitlines(), (folder / name).read_text().splitlines(), strict=False):
                for one, other in zip(quoted.split(","), written.split(","), strict=True):
                    assert one == other or abs(float(one) - float(other)) < DECIBELS, f"{name}: {written}"
                    compared += 1
        else:
            (folder / name).write_text(text, encoding="utf-8")
    assert compared > 0 or list(folder.glob("runs/*/hrtf.sofa")), page


for page in sorted(Path(__file__).parents[1].glob("docs/tutorials/*.md")):
    with tempfile.TemporaryDirectory() as folder:
        follow(page, Path(folder), f"{Path(sys.argv[1]).absolute().parent}{os.pathsep}{os.environ['PATH']}")
    print(f"{page.name} works as written")
