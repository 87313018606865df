"""Writing files so that a failure loses nothing, and finding the files that byway ships."""

import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from byway.errors import BywayError, system_errors

File = str | os.PathLike[str]


def name_of(source: object) -> str | None:
    """The text of a file's or a network's name, or None where `source` is the thing itself."""
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is written whole. Missing folders are made."""
    with system_errors(f"{path}: cannot be written", "Name a file in a writable folder with free space."):
        if path.exists() and not path.is_file():
            # A rename would replace a device or pipe such as /dev/stdout.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".byway-{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text` in UTF-8, or leave it as it was."""
    with replacing(path) as file:
        file.write(text.encode())


def series_in(folder: Path) -> list[Path]:
    """The matrices in a folder: its files that are not hidden, with `rtt_9` before `rtt_10`."""
    with system_errors(f"{folder}: cannot be read", "Check its permissions."):
        files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
    if not files:
        raise BywayError(f"{folder}: holds no files. Give a matrix, or a folder with one matrix a file.")
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name))


def hand_over(*paths: Path) -> None:
    """Give the files to the user who called sudo."""
    user, group = os.environ.get("SUDO_UID", ""), os.environ.get("SUDO_GID", "")
    for path in paths if user.isdecimal() and group.isdecimal() else ():
        with suppress(OSError):  # A folder shared with a virtual machine's host has no owners.
            os.lchown(path, int(user), int(group))


def place_kernel_cache() -> None:
    """Give Numba a private folder, where it can write neither beside the package nor in the user's home."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    usual = (os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).absolute().parent / "__pycache__", home)
    if os.name != "posix" or any(_can_make(Path(folder)) for folder in usual if folder):
        return
    for parent in filter(None, (os.environ.get("TMPDIR"), "/tmp", "/var/tmp", "/dev/shm")):
        for suffix in (os.geteuid(), secrets.token_hex(8)):
            with suppress(OSError):
                (folder := Path(parent, f"byway-kernels-{suffix}")).mkdir(0o700, exist_ok=True)
                found = folder.lstat()  # The cache holds code, so nobody else may have put it there.
                if (
                    found.st_uid == os.geteuid()
                    and found.st_mode == stat.S_IFDIR | 0o700
                    and _can_make(folder)
                ):
                    os.environ["NUMBA_CACHE_DIR"] = str(folder)
                    if config := sys.modules.get("numba.core.config"):
                        config.reload_config()
                    return


def _can_make(folder: Path) -> bool:
    nearest = next((each for each in (folder, *folder.parents) if os.path.exists(each)), folder)
    return folder.is_absolute() and os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def shipped_folder() -> Path:
    """The folder of shipped networks and scenarios: inside a wheel, or beside the package in a clone."""
    package = Path(__file__).resolve().parent
    return package / "shipped" if (package / "shipped").is_dir() else package.parent / "topologies"
