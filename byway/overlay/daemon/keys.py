"""The files that hold an overlay's shared key, and the keys of its sessions."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

from byway.errors import BywayError, system_errors
from byway.messages import note

_SHORTEST, _LONGEST = 32, 4096


def make_key(path: Path) -> None:
    """Write a new key that only this user can read. An existing file is never replaced."""
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
    with (
        system_errors(f"{path}: cannot be created", "Name a new file."),
        open(os.open(path, flags, 0o600), "w") as file,
    ):
        file.write(secrets.token_hex(32) + "\n")


def key_logger(path: Path) -> Callable[[str], None]:
    """A function that adds a line to the file, which is private if it is new."""
    with system_errors(f"{path}: cannot be written", "Name another key log."):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NOFOLLOW, 0o600)
    note(f"Session keys are written to {path}. Whoever reads it can decrypt this host's traffic.")

    def log(line: str) -> None:
        with suppress(OSError):  # A full disk must not stop the traffic.
            os.write(descriptor, line.encode())

    return log


def read_key(path: Path) -> bytes:
    """The 32-byte key: a hash of the file's content, without the white space around it."""
    try:
        with path.open("rb") as file:
            secret, mode = file.read(_LONGEST + 1), os.fstat(file.fileno()).st_mode
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise BywayError(f"{path} cannot be read ({reason}). Copy the overlay's key there.") from error
    if len(secret.strip()) < _SHORTEST or len(secret) > _LONGEST:
        raise BywayError(
            f"{path} must hold {_SHORTEST} to {_LONGEST} bytes. Make one with `byway overlay key`."
        )
    if mode & 0o007:
        note(f"{path} is open to every user of this host. Close it with chmod 600.")
    return blake2b(secret.strip(), digest_size=32).digest()
