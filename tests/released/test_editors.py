"""A user's type checker sees the names, the keyword options and the result types."""

import re
import subprocess
import sys

PROGRAM = """
import tightknit as tk

with tk.connect() as db:
    graph = db.project("Person", "KNOWS", key="name", min_weight=2)
    found = tk.maximal_cliques(graph, min_size=3, top=10)
    reveal_type(found)  # Communities
    reveal_type(tk.core_numbers(graph))  # NodeValues
    reveal_type(db.write(found.merge(), name="circles", on_missing="skip"))  # WriteReport
    tk.maximal_cliques(graph, min_sise=3)  # Unexpected keyword argument "min_sise"
    tk.maximal_cliques(graph, top="ten")  # incompatible type "str"
    db.project("Person", min_wieght=2)  # Unexpected keyword argument "min_wieght"
    db.write(found, "circles", on_missing="ignore")  # incompatible type
    tk.read_graph("edges.csv", delimeter=";")  # Unexpected keyword argument "delimeter"
    tk.maximal_clique(graph)  # has no attribute "maximal_clique"
"""


def test_mypy_reports_mistakes_in_a_users_file(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # Following the libraries' own types would take most of the time, and says nothing about ours.
    libraries = "numba.*,llvmlite.*,pandas.*,distributed.*,dask.*,numpy.*,pydantic.*,neo4j.*,matplotlib.*,rich.*,lark.*"
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nfollow_imports = silent\n[mypy-{libraries}]\nfollow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    done = subprocess.run([sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True, text=True)
    said = {int(line): text for line, text in re.findall(r"^program.py:(\d+): (.*)", done.stdout, re.MULTILINE)[::-1]}
    expected = {line: text.partition("  # ")[2] for line, text in enumerate(PROGRAM.splitlines(), 1) if "  # " in text}
    assert said.keys() == expected.keys(), done.stdout
    assert [text for line, text in expected.items() if text not in said[line]] == [], done.stdout
