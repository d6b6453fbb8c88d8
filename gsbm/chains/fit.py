"""Opens a fit, and reads what it records about itself."""

from __future__ import annotations

import json
from typing import Any

import xarray as xr

from gsbm.atomic import PathLike
from gsbm.errors import GsbmError

FORMAT_VERSION = 4  # the newest; `format_for` says which a fit is given
SIDES = ("rows", "columns")
_MOST_BYTES_HELD = 1e8  # a third of what the libraries take


def open_fit(path: PathLike) -> xr.DataTree:
    """Open a stored fit. Draws are read from the file as they are needed."""
    try:
        fit = xr.open_datatree(path, engine="h5netcdf", cache=False)
    except FileNotFoundError:
        raise GsbmError(f"There is no file {path}. Check the path.") from None
    except (OSError, ValueError, KeyError, RuntimeError):
        raise GsbmError(f"{path} is not a NetCDF file, or is damaged. Run the fit again.") from None
    require_fit(fit)
    return fit


def open_to_summarise(path: PathLike) -> xr.DataTree:
    """A summary passes over the draws many times, so a small fit is read only once."""
    fit = open_fit(path)
    return fit.load() if fit.nbytes <= _MOST_BYTES_HELD else fit


def require_fit(fit: Any) -> None:
    version = fit.attrs.get("format_version") if isinstance(fit, xr.DataTree) else None
    if version is None:
        raise GsbmError("That is not a gsbm fit. Pass what gsbm.sample or gsbm.open_fit returned.")
    if version > FORMAT_VERSION:
        raise GsbmError(
            f"The fit has format {version}, and this gsbm reads up to {FORMAT_VERSION}. "
            "Upgrade gsbm."
        )


def recorded(fit: xr.DataTree, name: str) -> Any:
    """The `settings`, `model`, `network` or `versions` that a fit was made with."""
    return json.loads(fit.attrs[name])
