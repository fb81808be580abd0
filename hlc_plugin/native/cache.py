"""Object files on disk. Whatever goes wrong here costs only the time to compile again."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

_CHECKSUM_BYTES = 16


def directory() -> Path:
    """`HLC_CACHE_DIR`, or `hlc-plugin` in the user's cache folder."""
    if chosen := os.environ.get("HLC_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "hlc-plugin")


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.blake2b(key.encode() + code, digest_size=_CHECKSUM_BYTES).digest()


def read(key: str) -> bytes | None:
    try:
        stored = (directory() / f"{key}.kernel").read_bytes()
    except OSError:
        return None
    checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(key, code) else None


def write(key: str, code: bytes) -> None:
    """Write under another name and rename, so that a concurrent reader sees all or nothing."""
    with contextlib.suppress(OSError):
        folder = directory()
        folder.mkdir(parents=True, exist_ok=True)
        handle, scratch = tempfile.mkstemp(dir=folder, suffix=".part")
        try:
            with open(handle, "wb") as file:
                file.write(_checksum(key, code) + code)
            os.replace(scratch, folder / f"{key}.kernel")
        finally:
            Path(scratch).unlink(missing_ok=True)
