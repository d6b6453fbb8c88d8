"""Checks a config against its schema, and says what is wrong in a sentence."""

from __future__ import annotations

import difflib
import json
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from gsbm.errors import GsbmError


def check_config(config: dict[str, Any], schema_path: str) -> None:
    schema = yaml.safe_load(Path(schema_path).read_text(encoding="utf-8"))
    plain = json.loads(json.dumps(config, default=str))  # YAML's keys may be numbers
    errors = list(jsonschema.Draft202012Validator(schema).iter_errors(plain))
    if errors:
        error = max(errors, key=lambda own: own.validator == "additionalProperties")
        where = ".".join(map(str, error.absolute_path)) or "its top level"
        raise GsbmError(f"In the config, at {where}: {_explain(error)} See config/README.md.")


def _explain(error: jsonschema.ValidationError) -> str:
    schema: Any = error.schema
    if error.validator == "additionalProperties":
        known = list(schema["properties"])
        key = next(key for key in error.instance if key not in known)
        close = difflib.get_close_matches(key.lower(), known, 1)
        fix = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(known)}."
        return f"there is no key {key!r}. {fix}"
    if "expected" in schema:
        return f"{str(error.instance)[:80]!r} is not {schema['expected']}."
    return f"{error.message}."
