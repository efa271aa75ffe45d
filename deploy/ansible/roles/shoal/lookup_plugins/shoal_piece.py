"""Which files a patch or a show needs on a node, and where they go in /etc/shoal.

    lookup('shoal_piece', 'winter/show.ini')

It only looks for the names of files. shoal-node judges the piece, on the node, and names any file
that is missing there.
"""
from __future__ import annotations

import codecs
import html
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleError
from ansible.plugins.lookup import LookupBase

HEADER = re.compile(r"\s*\[\s*(.*?)\s*\]")
KEY = re.compile(r"""\s*([^;#=:]+?)\s*[=:]\s*(?:"(.*?)"|(.*?))\s*(?:\s[;#].*)?$""")
ATTRIBUTE = re.compile(r"""=\s*(["'])(.*?)\1""", re.S)

Sections = dict[str, dict[str, str]]


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def text_of(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    return re.sub(r"\r\n?", "\n", text)


def find(folder: Path, written: str) -> Path | None:
    """As on a node, a name may be in another case or Unicode form. A whole path is the node's."""
    if written.startswith(("/", "~")):
        return None
    for part in Path(written).parts:
        names = os.listdir(folder) + [".."] if folder.is_dir() else []
        alike = [part] if part in names else [n for n in names if folded(n) == folded(part)]
        if len(alike) != 1:
            return None
        folder = Path(os.path.normpath(folder / alike[0]))
    return folder if folder.is_file() else None


def add_patch(path: Path, found: list[Path]) -> None:
    """Adds it, and whatever file any of its attributes names."""
    if path in found:
        return
    found.append(path)
    for _, value in ATTRIBUTE.findall(re.sub(r"(?s)<!--.*?-->", "", text_of(path))):
        named = find(path.parent, html.unescape(value).strip())
        if named and named.suffix.lower() == ".xml":
            add_patch(named, found)
        elif named and named not in found:
            found.append(named)


def sections_of(text: str) -> Sections:
    sections: Sections = {"": {}}
    keys = sections[""]
    for line in text.splitlines():
        if header := HEADER.match(line):
            keys = sections.setdefault(" ".join(folded(header[1]).split()), {})
        elif key := KEY.match(line):
            keys[folded(key[1])] = key[2] or key[3] or ""
    return sections


def files_of_show(path: Path, sections: Sections) -> list[Path]:
    """Every node reads the patches of all. Visitors' sounds and measured rooms stay behind."""
    found: list[Path] = []
    for section, keys in sections.items():
        if patch := find(path.parent, keys.get("patch", "")):
            add_patch(patch, found)
        score = find(path.parent, keys.get("file" if section.startswith("score") else "score", ""))
        if score and score not in found:
            found.append(score)
    if outside := [str(file) for file in found if path.parent not in file.parents]:
        raise AnsibleError(f"{path} uses {', '.join(outside)}; move that into the show's folder")
    return found


def describe(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise AnsibleError(f"{path}: there is no such file")
    text, sections, files = "", {}, []
    if path.suffix.lower() == ".ini":
        text = text_of(path)
        sections = sections_of(text)
        files = files_of_show(path, sections)
    else:
        add_patch(path, files)
    top = os.path.commonpath([file.parent for file in [path, *files]])
    return {"name": os.path.relpath(path, top), "text": text, "sections": sections,
            "files": [{"src": str(file), "name": os.path.relpath(file, top)} for file in files]}


class LookupModule(LookupBase):
    def run(self, terms: list[str], variables: Any = None, **_: Any) -> list[dict[str, Any]]:
        return [describe(Path(os.path.normpath(term))) for term in terms]
