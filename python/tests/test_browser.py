import html
import json
import os
import re
import shutil
import subprocess

import pytest

import echofront

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# Each frame has the width of a screen. The script writes what it finds in them into the title.
PROBE = """<script>
onload = () => document.title = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    return {
        excess: page.documentElement.scrollWidth - frame.clientWidth,
        pictures: all("img").map(own => own.naturalWidth > 0 && own.width <= frame.clientWidth),
        captions: all("figure").map(own => own.querySelector("figcaption").innerText.split(" ").length),
        sounds: all("audio").map(own => own.canPlayType("audio/wav") != "" && own.duration > 0),
        outside: all("[src], [href]").filter(own => !(own.src || own.href).startsWith("data:")).length,
        scripts: all("script").length,
    };
}));</script>"""


@pytest.mark.skipif(CHROMIUM is None and "CI" not in os.environ, reason="it needs Chromium")
def test_the_report_is_whole_by_itself_on_a_desktop_and_on_a_phone(ball, tmp_path):
    changes = {"medium.density": 1, "sensors.0.name": "<script>" + "x" * 60, "output.formats": ["levels", "wav"]}
    frame = f'srcdoc="{html.escape(echofront.run(ball, tmp_path / "run", changes).report())}"></iframe>'
    frames = "".join(f'<iframe style="width:{width}px;border:0" {frame}' for width in (1200, 360))
    (tmp_path / "probe.html").write_text(f'<meta charset="utf-8">{frames}{PROBE}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    page = subprocess.check_output([CHROMIUM, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()], timeout=120)
    for found in json.loads(re.search("<title>(.*?)</title>", page.decode()).group(1)):
        assert found["excess"] <= 0 and found["outside"] == found["scripts"] == 0
        assert len(found["pictures"]) >= 3 and all(found["pictures"]) and found["sounds"] == [True, True]
        assert min(found["captions"]) >= 4
