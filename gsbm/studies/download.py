"""Files that may not be redistributed: found in a local folder or fetched, and always checked."""

from __future__ import annotations

import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gsbm.atomic import write_bytes, write_text
from gsbm.errors import GsbmError

_SECONDS_TO_ANSWER = 15
_RETRIES, _BUSY = 4, (429, 500, 502, 503, 504)


class UnavailableError(GsbmError):
    """The file is not at hand, and its server cannot be reached."""


def local_copy(name: str, folder: str | None) -> Path | None:
    """Where to look before downloading: in GSBM_DATA, or else in the config's folder."""
    folder = os.environ.get("GSBM_DATA") or folder
    return Path(folder).expanduser() / name if folder else None


def obtain(name: str, source: Mapping[str, str], path: Path, folder: str | None) -> None:
    """Put the file at `path`. `source` has its `url` and `sha256`."""
    expected = source["sha256"].lower()
    if path.is_file() and _digest(path) == expected:
        return
    local = local_copy(name, folder)
    if not (local and local.is_file()):
        _fetch(name, source["url"], expected, path, local and local.parent)
    elif _digest(local) == expected:
        write_bytes(path, local.read_bytes())
    else:
        raise GsbmError(
            f"{local} has the wrong SHA-256 checksum, so it is not the file that the config "
            f"names. Replace it with {source['url']}."
        )


def try_to_obtain(
    name: str, source: Mapping[str, str], path: Path, folder: str | None, record: Path
) -> None:
    """Record why the file is unavailable, if it is. A wrong file is still an error."""
    problem = None
    try:
        obtain(name, source, path, folder)
    except UnavailableError as error:
        problem = str(error)
    write_text(record, json.dumps({"problem": problem}))


def recorded_problem(record: Path) -> str | None:
    return json.loads(record.read_text())["problem"]


def _fetch(name: str, url: str, expected: str, path: Path, folder: Path | None) -> None:
    import requests
    import urllib3

    retry = urllib3.Retry(
        _RETRIES,
        connect=0,
        read=0,
        backoff_factor=0.5,
        status_forcelist=_BUSY,
        raise_on_status=False,
        respect_retry_after_header=False,
    )
    try:
        with requests.Session() as session:
            for scheme in list(session.adapters):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
            reply = session.get(
                url,
                headers={"Accept-Encoding": "identity"},
                stream=True,
                timeout=_SECONDS_TO_ANSWER,
            )
            reply.raise_for_status()
            body = reply.raw.read(decode_content=False)
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"the server answered {status}" if status else "the connection failed or was cut"
        absent = f", and is not in {folder}" if folder else ""
        raise UnavailableError(
            f"{name} could not be downloaded ({cause}){absent}. "
            f"Save {url} as {name} in a folder, name that folder in GSBM_DATA or in data_folder "
            "of the config, and run again."
        ) from None
    # A server may call a packed file's own gzip its encoding, so the checksum decides which it is.
    if hashlib.sha256(body).hexdigest() != expected and "gzip" in reply.headers.get(
        "Content-Encoding", ""
    ):
        with suppress(OSError, EOFError, zlib.error):
            body = gzip.decompress(body)
    if hashlib.sha256(body).hexdigest() != expected:
        raise GsbmError(
            f"What {url} sent has the wrong SHA-256 checksum, and was discarded. Run again, or "
            f"save the right file as {name} in a folder and name that folder in GSBM_DATA."
        )
    write_bytes(path, body)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
