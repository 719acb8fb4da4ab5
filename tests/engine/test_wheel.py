"""The wheel's compiled kernels. To be quick, this wheel carries only a few small ones."""

import importlib.util
import json
import os
import pickle
import platform
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tightknit_kernels.toolkit import cache_folders

# Sorting a row compares 16 entries at once, which is one instruction with AVX-512.
USE = """
import numpy as np
from tightknit_kernels.graph.renumber import renumber
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.lookup import translated

path = Adjacency(np.array([0, 1, 3, 4]), np.array([1, 0, 2, 1], np.int32))
order = translated(np.arange(3), np.array([1, 2, 0]))
assert renumber(path, order).neighbours.tolist() == [1, 2, 0, 0]
"""
IS_X86 = platform.machine() == "x86_64"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    spec = importlib.util.spec_from_file_location("build_wheel", Path(__file__).parents[2] / "scripts/build_wheel.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    folder = tmp_path_factory.mktemp("wheel")
    stale = folder / "cache/kernels/graph-0123456789abcdef"
    stale.mkdir(parents=True)
    (stale / "stale.nbc").touch()
    return script.build(folder / "dist", folder / "cache", ["-c", USE])


@pytest.fixture(scope="module")
def installed(wheel):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(wheel.parent / "site")
    return wheel.parent / "site"


def run(installed, cache, program, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": str(installed), "TIGHTKNIT_CACHE_DIR": str(cache), **variables}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_it_is_tagged_for_this_python_and_platform_and_has_nothing_stale(wheel):
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    assert re.fullmatch(rf"tightknit-[\d.]+-{python}-{python}-(?!any)\w+\.whl", wheel.name)
    with zipfile.ZipFile(wheel) as archive:
        assert not [name for name in archive.namelist() if "stale" in name or name.endswith(".lock")]


@pytest.mark.skipif(not cache_folders._runs_baseline(), reason="This processor lacks the baseline.")
def test_nothing_compiles_and_the_users_own_numba_is_left_alone(installed, tmp_path):
    own = """
import json, os, numba
from llvmlite import binding
double = numba.njit(lambda number: 2 * number)
assert double(21) == 42 and not [name for name in os.environ if name.startswith("NUMBA_")]
print(json.dumps([double.targetctx.codegen().magic_tuple()[1], binding.get_host_cpu_name()]))
"""
    done = run(installed, tmp_path / "cache", USE + own)
    assert done.stderr == ""
    assert not (tmp_path / "cache").exists()
    target, host = json.loads(done.stdout)
    assert target == host


@pytest.mark.skipif(not (IS_X86 and sys.platform == "linux"), reason="It reads x86 code with binutils.")
def test_the_code_has_no_instruction_beyond_the_baseline(installed, tmp_path):
    listing = ""
    for path in (installed / "tightknit_kernels/compiled").rglob("*.nbc"):
        _, (_, processor, _), ((_, _, (machine_code, _)), *_) = pickle.loads(path.read_bytes()[32:])
        assert processor[1:] == ("x86-64-v3", "")
        (tmp_path / "kernel.o").write_bytes(machine_code)
        listing += subprocess.check_output(["objdump", "-d", "--insn-width=16", tmp_path / "kernel.o"], text=True)
    assert "%ymm" in listing
    assert not re.search(r"%zmm|%k[0-7]|:\t62 ", listing)  # Every AVX-512 vector instruction starts with the byte 62.


WITHOUT_AVX2 = """
from llvmlite import binding
features = binding.get_host_cpu_features()
features["avx2"] = False
binding.get_host_cpu_features = lambda: features
"""


@pytest.mark.parametrize(
    ("setup", "variables"),
    [
        ("import numba; numba.__version__ += '.1'", {}),
        ("import numba, llvmlite; llvmlite.__version__ += '.1'", {}),
        ("", {"NUMBA_BOUNDSCHECK": "1"}),
        ("", {"NUMBA_CPU_NAME": "generic"}),
        *([(WITHOUT_AVX2, {}), ("", {"NUMBA_ENABLE_AVX": "0"})] if IS_X86 else []),
    ],
)
def test_code_that_does_not_fit_is_never_offered(installed, tmp_path, setup, variables):
    ask = """
from tightknit_kernels.toolkit.cache_folders import CARRIED, carried_folder, folder_for
assert CARRIED.is_dir() and carried_folder(folder_for("tightknit_kernels.graph")) is None
"""
    run(installed, tmp_path, setup + ask, **variables)


def test_without_the_wheels_code_all_is_compiled_with_one_notice(installed, tmp_path):
    done = run(installed, tmp_path, USE, NUMBA_CPU_NAME="generic")
    assert done.stderr == "Compiling Tightknit's kernels for their first use. Later runs skip this.\n"
    assert len({path.parent for path in tmp_path.rglob("*.nbc")}) == 2
