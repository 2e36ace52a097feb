"""Opens a .btlx or .btlz file, and reads values from its elements."""

from __future__ import annotations

import codecs
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from groovecam.datafiles import decode, read_bytes
from groovecam.findings import InputError
from groovecam.geometry.frames import Floats, frame

MAX_BYTES = 100_000_000
_LARGEST = 1e7
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>", re.IGNORECASE)


class _Builder(ElementTree.TreeBuilder):
    """Drops namespaces and letter case, and stops at a DOCTYPE before any entity can be declared."""

    def start(self, tag: str, attrs: dict[str, str]) -> Element:
        element = super().start(_local(tag), {_local(key): value for key, value in attrs.items()})
        element.set("", tag.rpartition("}")[2])
        return element

    def end(self, tag: str) -> Element:
        return super().end(_local(tag))

    def doctype(self, name: str, public: str | None, system: str | None) -> None:
        raise InputError("has a DOCTYPE, which BTLx never needs and which could hide entities. Remove it.")


def _local(name: str) -> str:
    return name.rpartition("}")[2].lower()


def open_document(path: Path) -> Element:
    raw = read_bytes(path, MAX_BYTES)
    raw = _unzipped(raw) if raw.startswith(b"PK") or path.suffix.lower() == ".btlz" else raw
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", raw)
    try:
        page = codecs.lookup(declared[1].decode()).name if declared else "utf"
        text = decode(raw, path, None if page.startswith("utf") or page == "ascii" else page)
        parser = ElementTree.XMLParser(target=_Builder())
        parser.feed(_DECLARATION.sub("", text, count=1) if _DECLARATION.match(text) else text)
        root: Element = parser.close()
    except LookupError:
        raise InputError("declares an encoding that is not known. Export it as UTF-8.") from None
    except ElementTree.ParseError as error:
        is_old = text.lstrip().upper().startswith("VERSION:")
        problem = (
            "is the older, line-based BTL. Export BTLx"
            if is_old
            else f"is not well-formed XML ({error}). Export it again"
        )
        raise InputError(f"{problem}.", line=error.position[0]) from None
    if root.tag != "btlx":
        raise InputError(f"holds <{root.get('', '')[:40]}>, not <BTLx>. Check that it is the right file.")
    return root


def _unzipped(raw: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            inside = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith(".btlx") and "__MACOSX" not in each.filename
            ]
            if len(inside) != 1:
                raise InputError(f"holds {len(inside)} .btlx files, not one. Unpack it, and name the one to read.")
            # Reading stops at the size that the archive states, so a false one cannot get past this.
            if inside[0].file_size > MAX_BYTES or inside[0].compress_type not in (
                zipfile.ZIP_STORED,
                zipfile.ZIP_DEFLATED,
            ):
                raise InputError(
                    f"unpacks to over {MAX_BYTES / 1e6:g} MB, or is not deflated. Split the project.", code="too-large"
                )
            with archive.open(inside[0]) as stream:
                return stream.read(MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"is not a readable zip archive ({error}). Export it again.") from None


def children(element: Element, *path: str) -> Iterator[Element]:
    return element.iterfind("/".join(path).lower())


class Values:
    """An element's values, whether they are written as attributes or as children."""

    def __init__(self, element: Element | None) -> None:
        self.element = Element("") if element is None else element

    def text(self, name: str, default: str = "") -> str:
        child = self.element.find(name.lower())
        return ((child.text if child is not None else self.element.get(name.lower())) or "").strip() or default

    def number(
        self, name: str, default: float | None = None, least: float = -_LARGEST, most: float = _LARGEST
    ) -> float:
        text = self.text(name)
        if not text and default is not None:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            found = f"is {text[:30]!r}" if text else "is missing"
            raise InputError(f"{name} {found}. Give a number from {least:g} to {most:g}, with a point for decimals.")
        return value

    def word(self, name: str, default: str | None, *allowed: str) -> str:
        word = self.text(name, default or "").lower()
        if word not in allowed:
            raise InputError(f"{name} is {word[:30]!r}. Make it one of: {', '.join(allowed)}.")
        return word

    def flag(self, name: str, default: bool) -> bool:
        return self.word(name, "yes" if default else "no", "yes", "no", "true", "false") in ("yes", "true")

    def child(self, name: str) -> Values:
        return Values(self.element.find(name.lower()))

    def point(self, name: str) -> Floats:
        return np.array([self.child(name).number(axis, 0.0) for axis in "XYZ"])

    def position(self) -> Floats:
        """The frame in a Position child. Files round its axes, so they are squared up."""
        values = self.child("Position")
        x, y = values.point("XVector"), values.point("YVector")
        z = np.cross(x, y)
        if np.linalg.norm(z) <= 0.5 * np.linalg.norm(x) * np.linalg.norm(y):
            raise InputError("a Position has an XVector and a YVector that are not at right angles. Correct them.")
        return frame(values.point("ReferencePoint"), x / np.linalg.norm(x), z / np.linalg.norm(z))
