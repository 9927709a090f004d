"""The manual's links hold on a code host and in Help. MkDocs checks those of the built site."""

import re
import tomllib

import pytest

from tests.docs.pages import ROOT, text_of

MANUAL = sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md"))
PAGES = [*sorted(page.name for page in ROOT.glob("*.md")), *MANUAL]
GUIDE = [page for page in MANUAL if page.startswith("docs/guide/")]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each target's path and anchor."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page))
    return [((ROOT / page).parent / path if path else ROOT / page, at) for path, at in found]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_wheel_has_all_that_help_links_to():
    build = tomllib.loads(text_of("pyproject.toml"))["tool"]["hatch"]["build"]
    packed = [ROOT / name for name in build["targets"]["wheel"]["force-include"]]
    targets = {target.resolve() for page in PAGES for target, _ in links(page)}
    assert not [target for target in targets if not any(map(target.is_relative_to, packed))]


def test_no_page_has_syntax_that_only_mkdocs_shows():
    assert not [page for page in PAGES if re.search(r"^(:::|!!!|===) ", text_of(page), re.M)]


def test_the_contents_list_every_page():
    listed = {target for target, _ in links("docs/index.md")}
    assert [page for page in MANUAL if ROOT / page not in listed] == ["docs/index.md"]


def test_the_guide_is_short_and_each_page_has_a_picture_and_a_command():
    assert 0 < sum(len(text_of(page).split()) for page in GUIDE) < 6000
    for page in GUIDE:
        assert "\n![" in text_of(page) and "\n```sh\n" in text_of(page)


@pytest.mark.parametrize("page", ["docs/performance.md", "docs/accuracy.md"])
def test_the_readmes_figures_are_those_of_the_page_that_they_link_to(page):
    def figures(text):
        return set(re.findall(r"\d+(?:[.,]\d+)*%?", text))

    table = re.search(rf"^\| \[\w+\]\({page}\).*?\n\n", text_of("README.md"), re.M | re.S)[0]
    assert figures(table) and figures(table) <= figures(text_of(page))


def test_one_version_is_given_everywhere():
    version = tomllib.loads(text_of("pyproject.toml"))["project"]["version"]
    assert f"\nversion: {version}\n" in text_of("CITATION.cff")
    assert re.search(r"^## (.+)", text_of("CHANGELOG.md"), re.MULTILINE)[1] == version
