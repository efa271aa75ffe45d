"""What cmake --install lays down, and the bash completion."""
import os
import re
import shlex

import pytest

from support.packages import PROGRAMS, output_of
from support.project import BUILD, ROOT, program, run


def install(destination, prefix):
    output_of("cmake", "--install", BUILD, "--prefix", prefix,
              env={**os.environ, "DESTDIR": str(destination)})
    return destination / prefix.lstrip("/")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"), "/usr/local")


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_program_comes_with_its_man_page_and_completion(prefix, name):
    assert output_of(prefix / "bin" / name, "--version").startswith(name)
    assert (prefix / f"share/man/man1/{name}.1").is_file()
    assert (prefix / f"share/bash-completion/completions/{name}").is_file()


@pytest.mark.long  # a sanitized program names its sources on purpose
def test_nothing_installed_refers_to_the_checkout(prefix):
    assert output_of("grep", "-rlF", "-e", ROOT, "-e", BUILD, prefix.parents[1], status=1) == ""
    assert output_of("grep", "-rl", "deploy/", prefix / "share/doc/shoal/examples",
                     prefix / "share/man", status=1) == ""


@pytest.mark.long
def test_an_installed_example_runs_where_it_lies(prefix, tmp_path):
    output_of(prefix / "bin/shoal-rehearse", prefix / "share/doc/shoal/examples/walk-for-six.ini",
              "--check", cwd=tmp_path)


def dead_links(pages):
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = [(page, page.parent / path if path else page, anchor) for page in pages for path, anchor
             in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))]
    assert len(links) > 100
    return [f"{page.name}: {target}#{anchor}" for page, target, anchor in links
            if not target.exists() or (anchor and anchor not in anchors(target))]


def test_the_manuals_links_work_here_and_where_it_is_installed(prefix):
    assert dead_links([ROOT / "README.md", *ROOT.glob("docs/**/*.md")]) == []
    assert dead_links(prefix.glob("share/doc/shoal/manual/**/*.md")) == []


def test_the_first_configs_are_valid_and_set_no_hours(prefix):
    configs = prefix.parents[1] / "etc/shoal"
    run("shoal-node", "--config", configs / "shoal.ini", "--check")
    run("shoal-coordinator", "--config", configs / "coordinator.ini", "--check")
    assert not re.search(r"^\w", (configs / "shoal.ini").read_text(), re.M)


def test_installing_again_keeps_an_edited_config(tmp_path):
    config = tmp_path / "etc/shoal/shoal.ini"
    config.parent.mkdir(parents=True)
    config.write_text("name = north\n")
    install(tmp_path, "/usr")
    assert config.read_text() == "name = north\n"


def test_a_private_prefix_leaves_etc_alone(tmp_path):
    install(tmp_path, "/opt/shoal")
    assert [path.name for path in tmp_path.iterdir()] == ["opt"]


def complete(name, *words, folder=None):
    """What Tab offers at the end of the last word."""
    line = [str(program(name)), *words]
    script = (f"source {shlex.quote(str(ROOT / 'deploy/completion.bash'))};"
              f"COMP_CWORD={len(words)}; _shoal {shlex.join([line[0], line[-1], line[-2]])};"
              'for word in "${COMPREPLY[@]}"; do echo "$word"; done')
    return set(output_of("bash", "-c", script, cwd=folder).splitlines())


@pytest.mark.parametrize("name", PROGRAMS)
def test_completion_offers_exactly_the_flags_in_the_help(name):
    assert complete(name, "--") == set(re.findall(r"--[a-z][a-z-]*", run(name, "--help").stdout))


def test_completion_offers_exactly_the_agents_that_exist():
    refusal = run("shoal-node", "--agent", "none-such", "--check", status=2).stderr
    agents = set(refusal.split("accepted: ")[1].strip().split(", "))
    assert complete("shoal-node", "--agent", "") == agents
    assert complete("shoal-rehearse", "--agent", "ri") == {"riti"}


def test_completion_offers_the_coordinators_commands():
    usage = run("shoal-coordinator", "--help").stdout
    commands = re.search(r"\[(.*?)\]", usage)[1].split(" | ")
    assert complete("shoal-coordinator", "") == {command.split()[0] for command in commands}


def test_completion_offers_files_of_the_right_kind(tmp_path):
    (tmp_path / "takes").mkdir()
    for name in ("my piece.xml", "hall.ini", "walk.csv"):
        (tmp_path / name).touch()
    assert complete("shoal-node", "--patch", "", folder=tmp_path) == {"my piece.xml", "takes"}
    assert complete("shoal-node", "--score", "w", folder=tmp_path) == {"walk.csv"}
    assert complete("shoal-rehearse", "--quiet", "h", folder=tmp_path) == {"hall.ini"}
    assert complete("shoal-rehearse", "--out", "", folder=tmp_path) == {"takes"}
    assert complete("shoal-rehearse", "--seconds", "", folder=tmp_path) == set()
