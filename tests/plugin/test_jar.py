"""Building and installing the jar."""

import inspect
import shutil
import subprocess
import tomllib
import zipfile
from pathlib import Path

import pytest

import tightknit as tk
from support.command_line import tightknit
from tightknit._cli.commands import worker
from tightknit._plugin import calls, jar, procedures

ROOT = Path(__file__).parents[2]


def test_install_builds_for_another_machine_and_uninstall_removes_only_the_jar(tmp_path):
    (tmp_path / "other.jar").touch()
    installed = tightknit("plugin", "install", "--plugins-dir", tmp_path, "--python", r"C:\Pythön\python.exe")
    assert (installed.code, "Restart Neo4j" in installed.out) == (0, True)
    with zipfile.ZipFile(tmp_path / "tightknit.jar") as built:
        assert r"C:\Pythön\python.exe".encode() in built.read("tightknit/Built.class")
        assert built.read("tightknit/Procedures.class")[6:8] == bytes([0, 61])  # Java 17
    assert tightknit("plugin", "uninstall", "--plugins-dir", tmp_path).out.startswith("Removed")
    assert "not installed" in tightknit("plugin", "uninstall", "--plugins-dir", tmp_path).out
    assert [path.name for path in tmp_path.iterdir()] == ["other.jar"]


def test_a_mistyped_folder_is_refused(tmp_path):
    assert "There is no folder" in tightknit("plugin", "install", "--plugins-dir", tmp_path / "plugin").error()


def test_a_warning_is_an_error():
    with pytest.raises(tk.TightknitError, match="is never used"):
        jar.compiled({"Sloppy.java": "import java.util.List; class Sloppy {}"})


@pytest.mark.skipif(not shutil.which("javac"), reason="needs a JDK")
def test_the_bridge_uses_nothing_newer_than_java_17(tmp_path):
    """Our own compiler sees the library of a later Java, which a server may not have."""
    sources = jar.sources("python")
    for name, text in sources.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    options = ["--release", "17", "-proc:none", "-Xlint:all,-classfile,-path", "-Werror", "-cp", jar.class_path()]
    done = subprocess.run(["javac", *options, *sources], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_wheel_has_the_sources_where_they_are_looked_for():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    [(source, target)] = wheel["force-include"].items()
    assert procedures._PACKED.as_posix().endswith(target)
    assert (ROOT / source / "Bridge.java").exists()


def test_the_caps_default_to_the_workers():
    caps, flags = calls.read_caps({"engines": "1"}), inspect.signature(worker.command).parameters
    for name in ("timeout", "max_nodes", "max_relationships", "max_written"):
        assert getattr(caps, name) == flags[name].default
