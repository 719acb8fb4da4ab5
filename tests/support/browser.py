"""Open a page in headless Chromium, with no network, and run a script in it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"),
    *("--enable-logging=stderr", "--window-size=1240,1600", "--virtual-time-budget=600000", "--dump-dom"),
)
_HARNESS = """<script>
(async () => { %s })().catch((error) => ({ error: String(error) })).then((answer) => {
  document.documentElement.replaceChildren(Object.assign(document.createElement("output"), {
    textContent: JSON.stringify(answer),
  }));
});
</script>"""


def run_in_browser(page, script):
    """Return what the body of an async function returns, and the lines that the page wrote to its console."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    probed = page.with_name("probed.html")
    probed.write_text(page.read_text(encoding="utf-8") + _HARNESS % script, encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *_FLAGS, *as_root, f"--user-data-dir={page.with_name('profile')}", probed.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=600, check=True)
    answer = re.search(r"<output>(.*)</output>", done.stdout, re.DOTALL)
    assert answer, f"The script did not finish. {done.stderr[-2000:]}"
    return json.loads(html.unescape(answer[1])), [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
