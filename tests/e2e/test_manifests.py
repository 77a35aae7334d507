"""No dependency is declared and then left unused."""

import re
import tomllib

from harness.basics import ROOT

WORKSPACE = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]
CRATES = [crate for members in WORKSPACE["members"] for crate in ROOT.glob(members)]


def declared(crate):
    manifest = tomllib.loads((crate / "Cargo.toml").read_text())
    return manifest.get("dev-dependencies", {}) | manifest.get("dependencies", {})


def caps_log_level(dependency):
    """Such a dependency does its work by its feature alone."""
    return "release_max_level_info" in dependency.get("features", [])


def test_each_crate_uses_all_that_it_declares():
    unused = []
    for crate in CRATES:
        source = "".join(file.read_text() for file in crate.rglob("*.rs"))
        named = {name.replace("_", "-") for name in re.findall(r"(\w+)::", source)}
        needed = [name for name, it in declared(crate).items() if not caps_log_level(it)]
        unused += [(crate.name, name) for name in needed if name.replace("_", "-") not in named]
    assert unused == []


def test_the_workspace_declares_only_what_a_crate_does():
    assert set(WORKSPACE["dependencies"]) - set().union(*map(declared, CRATES)) == set()
