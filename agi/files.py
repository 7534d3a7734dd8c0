"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from agi.errors import InputError

PathLike = str | os.PathLike[str]

_Drafts = list[tuple[Path | None, Path]]
"""Each finished draft and the file that it becomes. With no draft, the file is removed."""
_drafts: ContextVar[_Drafts | None] = ContextVar("drafts", default=None)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, limit_mb: float) -> bytes:
    """The content of a file of at most `limit_mb` megabytes."""
    limit = int(limit_mb * 1e6)
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or device reports no size, so the read itself is bounded too.
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}.") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit_mb:g} MB for such a file.")
    return data


def read_text(path: PathLike, limit_mb: float) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    data = read_bytes(path, limit_mb)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Some editors store an accent apart from its letter; names must still match.
            text = unicodedata.normalize("NFC", text)
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")


def write_file(path: PathLike, content: str | bytes, *, at_once: bool = False) -> Path:
    """Write a file, and its folder, so that a reader finds the old content or all of the new.

    Within `together` the file appears when the others do, unless it is wanted `at_once`.
    """
    target = Path(path)
    data = content.encode("utf-8") if isinstance(content, str) else content
    with _drafting(alone=at_once) as drafts, _explained(path):
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        if real.exists() and not at_once:
            # On Windows a file that a spreadsheet holds open fails here, before any is replaced.
            real.open("ab").close()
        draft = real.with_name(f".{real.name[:48]}.{os.urandom(6).hex()}.tmp")
        drafts.append((draft, real))
        try:
            draft.write_bytes(data)
        except OSError:
            drafts.pop()
            draft.unlink(missing_ok=True)
            raise
    return target


def remove_file(path: PathLike) -> None:
    """Remove a file that new results outdate, if it exists, when those results appear."""
    with _drafting(alone=False) as drafts:
        drafts.append((None, Path(path)))


@contextmanager
def together() -> Iterator[None]:
    """Let the files written within appear at the end, or none of them if there is an exception.

    Each is written in full under another name first, so a full disk or Ctrl-C leaves the earlier
    results as they were and never a mix of old and new.
    """
    with _drafting(alone=False):
        yield


def land() -> None:
    """Put in place the files that `together` has held back so far."""
    drafts, interruption = _drafts.get() or [], None
    while drafts:
        try:
            draft, real = drafts[0]
            with _explained(real):
                if draft is None:
                    real.unlink(missing_ok=True)
                elif interruption is None or draft.exists():
                    os.replace(draft, real)
            del drafts[0]
        except KeyboardInterrupt as error:  # renaming the rest takes an instant
            interruption = error
    if interruption is not None:
        raise interruption


@contextmanager
def _drafting(alone: bool) -> Iterator[_Drafts]:
    if not alone and (outer := _drafts.get()) is not None:
        yield outer
        return
    drafts: _Drafts = []
    token = _drafts.set(drafts)
    try:
        yield drafts
        land()
    finally:
        _drafts.reset(token)
        for draft, _ in drafts:
            if draft is not None:
                draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {_reason(error)}.") from None


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
