"""Every link, command, flag, parameter and test that the manual names exists."""

import functools
import re
import shlex
import subprocess

import pytest
from harness.basics import ROOT, THREADPOST

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)
# The flags of other programs that the manual names outside a command.
OTHERS_FLAGS = {"--stack-name", "--s3-bucket", "--no-resolve-s3", "--endpoint-url"}
OTHERS_FLAGS |= {"--no-default-features", "--workspace"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCE.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    """Each as a file and an anchor, which may be empty."""
    targets = (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", prose(page)))
    return [((page.parent / file).resolve() if file else page, name) for file, _, name in targets]


def commands(page):
    """The lines of shell, and each span of code in the prose."""
    found = re.findall(r"`([^`\n]+)`", prose(page))
    for language, code in FENCE.findall(page.read_text()):
        lines = code.replace("\\\n", " ").splitlines()
        if language == "sh":
            found += lines
        elif language == "console":
            found += [line[2:] for line in lines if line.startswith("$ ")]
    return [re.sub(r"\s+#.*", "", command) for command in found]


@functools.cache
def help_of(*words):
    return subprocess.check_output([THREADPOST, *words, "--help"], text=True)


def subcommands(*words):
    listed = help_of(*words).partition("Commands:\n")[2].partition("\n\n")[0]
    return set(re.findall(r"^  (\S+)", listed, re.M)) - {"help"}


def flags(*words):
    return set(re.findall(r"^\s+(?:-\w, )?(--[\w-]+)", help_of(*words), re.M))


def all_commands(*words):
    return [words] + [one for name in subcommands(*words) for one in all_commands(*words, name)]


def faults_in(arguments):
    words = ()
    while subcommands(*words) and arguments[len(words) :]:
        name = arguments[len(words)]
        if name.startswith("-"):
            break
        if name not in subcommands(*words):
            return [name]
        words += (name,)
    return [one for one in arguments if one.startswith("--") and one not in flags(*words)]


@each_page
def test_each_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file}#{name}"
        for file, name in links(page)
        if not file.exists() or name and name not in anchors(file)
    ]
    assert broken == []


def test_the_readme_links_to_every_page_but_those_of_single_formats():
    linked = {
        file for index in ["README.md", "docs/formats/README.md"] for file, _ in links(ROOT / index)
    }
    assert set(PAGES[1:]) - linked == set()


@each_page
def test_each_command_and_flag_of_the_cli_exists(page):
    every_flag = set().union(*(flags(*words) for words in all_commands())) | OTHERS_FLAGS
    wrong = {}
    for command in commands(page):
        if call := re.match(r"(?:threadpost|cargo try) (.*)", command):
            # A quoted argument may go on in the next line.
            wrong[command] = faults_in(shlex.split(call[1].removesuffix("'{")))
        elif command.startswith("--"):
            wrong[command] = set(re.findall(r"--\w[\w-]*", command)) - every_flag
    assert {command: faults for command, faults in wrong.items() if faults} == {}


def test_the_check_of_commands_finds_a_wrong_name_and_a_wrong_flag():
    assert faults_in(["webhooks", "make"]) == ["make"]
    assert faults_in(["webhooks", "create", "URL", "--inbox", "a", "--since"]) == ["--since"]


def test_the_page_on_the_cli_names_every_command():
    named = set(re.findall(r"`threadpost ([\w-]+)", prose(ROOT / "docs/reference/cli.md")))
    assert subcommands() - named == set()


def parameters():
    section = (ROOT / "template.yaml").read_text().split("\nParameters:\n")[1].split("\nRules:")[0]
    return set(re.findall(r"^  (\w+):", section, re.M))


@each_page
def test_each_stack_parameter_and_make_target_exists(page):
    targets = set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M))
    for command in commands(page):
        if command.startswith("infra/deploy"):
            assert set(re.findall(r" ([A-Z]\w+)=", command)) <= parameters(), command
        elif target := re.match(r"make ([\w-]+)", command):
            assert target[1] in targets, command


def test_the_page_on_parameters_lists_exactly_those_of_the_template():
    rows = re.findall(r"^\| (`.*?) \|", prose(ROOT / "docs/reference/parameters.md"), re.M)
    assert set(re.findall(r"\w+", " ".join(rows))) == parameters()


def test_each_test_that_is_given_as_a_proof_exists():
    named = re.findall(r"`(\w+)::(\w+)`", prose(ROOT / "docs/internals/proofs.md"))
    folder = ROOT / "tests/pipeline/tests/pipeline"
    named.remove(("file", "name"))
    assert named
    assert [it for it in named if f"fn {it[1]}(" not in (folder / f"{it[0]}.rs").read_text()] == []
