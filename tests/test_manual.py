"""The manual's commands run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_tutorial_runs_as_written(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = {}
    for language, block in re.findall(
        r"```(sh|toml)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S
    ):
        if language == "toml":
            (tmp_path / "mycase/pgd.toml").write_text(block)
            continue
        result = subprocess.run(
            ["sh", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        printed[block.split()[1]] = result.stdout
    assert "Within the tolerance" in printed["verify"]
    assert float(re.search(r"jet = ([\d.]+)", printed["optimize"])[1]) == pytest.approx(0.4, abs=2e-3)
    assert all((tmp_path / name).exists() for name in ("curves.png", "chosen/0/phi", "report.html"))


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
