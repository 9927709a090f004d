"""MkDocs hooks. The site has the repository's layout, so one link works in both, and in Help."""

import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

import kohler_video as kv

ROOT = Path(__file__).resolve().parents[1]
_PUBLISHED = "*.md", "*.cff", "docs/**/*.md", "media/*.gif", "media/*.png", "media/guide/*"
_LINKED_ONLY = "tests/camera/README.md"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def published(name: str) -> File:
        return File(name, str(ROOT), config.site_dir, config.use_directory_urls)

    for page in files.documentation_pages():
        files.remove(page)
    for path in sorted(path for pattern in _PUBLISHED for path in ROOT.glob(pattern)):
        files.append(published(path.relative_to(ROOT).as_posix()))
    files.append(linked := published(_LINKED_ONLY))
    linked.inclusion = InclusionLevel.NOT_IN_NAV
    # These two are not in docs/, where a code host and Help would show their directives as text.
    for title, names in library_pages().items():
        text = "\n\n".join([f"# {title}", *(f"::: kohler_video.{name}" for name in names)])
        files.append(File.generated(config, f"docs/{title.lower()}.md", content=text))
    return files


def library_pages() -> dict[str, list[str]]:
    classes = [name for name in kv.__all__ if name[0].isupper()]
    functions = [name for name in kv.__all__ if name not in classes]
    # `analyse` returns an Analysis, which is not exported.
    return {"Functions": functions, "Classes": ["_library.analysis.Analysis", *classes]}


def on_page_markdown(markdown: str, **_: object) -> str:
    """A code host needs a bar in a table's code to be escaped. MkDocs would show the backslash."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)


class SeparateParameters(griffe.Extension):
    """Where parameters share a description, Griffe gives all the first one's type and default."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        def separate(entry: re.Match[str]) -> str:
            return "".join(name + entry[2] for name in entry[1].split(", "))

        if obj.docstring:
            shared = r"^(\w+(?:, \w+)+)((?: : .*)?\n(?: .*\n)+)"
            obj.docstring.value = re.sub(shared, separate, obj.docstring.value, flags=re.MULTILINE)
