"""Read a YAML file of settings, and check it against its schema."""

import difflib
import math
import os
import reprlib
from collections.abc import Callable
from typing import Any, TypeAlias

import jsonschema
import yaml

from distvis.errors import ConfigError
from distvis.files.locations import BUNDLE
from distvis.files.text import read_text

Config: TypeAlias = dict[str, Any]
_MAX_FILE_SIZE = 1_000_000
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPES_IN_WORDS = {"number": "a number", "boolean": "true or false", "object": "a section of keys"}


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, for the schema to interpret, and refuses a repeated key."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    None, None, f"{key.value!r} is given twice", key.start_mark
                )
            seen.add(key.value)
        merged = mapping.pop("<<", {})
        return {**merged, **mapping} if isinstance(merged, dict) else {"<<": merged}


def read_yaml(path: str | os.PathLike[str], interpret: Callable[[Any], Config]) -> Config:
    """Return what ``interpret`` makes of the YAML file at ``path``, whose values are all text."""
    text = read_text(path, _MAX_FILE_SIZE, ConfigError)
    try:
        return interpret(yaml.load(text, _TextLoader) or {})
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        hint = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise ConfigError(f"{path}, line {line}: invalid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{path}: invalid YAML: {str(error).splitlines()[0]}") from None
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def read_schema(kind: str) -> Any:
    """Return the schema for a ``kind`` of file, which is "config" or "study"."""
    return yaml.safe_load((BUNDLE / "workflow" / f"{kind}.schema.yaml").read_bytes())


def require_valid(config: Config, schema: Any) -> None:
    """Raise ``ConfigError`` for the first place where a ``config`` breaks its ``schema``."""
    for error in jsonschema.Draft202012Validator(schema).iter_errors(config):
        raise _invalid(tuple(error.absolute_path), error.instance, error.schema)


def coerced(value: Any, schema: Any, path: tuple[str, ...] = ()) -> Any:
    """Turn the text in ``value`` into what the ``schema`` expects, at the ``path`` of keys.

    YAML and ``--config`` leave 1e6 as text.
    """
    types = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    if schema["type"] == "object" and value in ("", None):
        return {}
    if schema["type"] == "array" and value == "":  # a key with nothing after it
        return []
    if isinstance(value, dict) and "object" in types:
        # A section has either keys of its own, or the user's names with one kind of value.
        known = schema.get("properties") or dict.fromkeys(value, schema["additionalProperties"])
        for key in value:
            if key not in known:
                raise _unknown_key(str(key), known, path)
        return {key: coerced(item, known[key], (*path, key)) for key, item in value.items()}
    if "array" in types and isinstance(value, list | str | dict):
        items = value if isinstance(value, list) else [value]
        return [coerced(item, schema["items"], path) for item in items]
    if isinstance(value, dict | list):
        raise _invalid(path, value, schema)
    text = str(value).strip()
    if "null" in types and text.lower() in ("", "~", "null", "none"):
        return None
    if "boolean" in types:
        return _TRUTH.get(text.lower(), value)
    if "string" in types:
        return text
    try:
        number = float(text)
    except ValueError:
        return value
    if not math.isfinite(number):
        raise _invalid(path, value, schema)
    return int(number) if "integer" in types and number.is_integer() else number


def _unknown_key(key: str, known: dict[str, Any], path: tuple[str, ...]) -> ConfigError:
    nested = {
        inner: f"{outer}.{inner}"
        for outer, schema in known.items()
        for inner in schema.get("properties", ())
    }
    hint = _likely(key, {**nested, **{name: name for name in known}})
    hint = hint or f"; the keys here are {', '.join(known)}"
    return ConfigError(f"unknown key {'.'.join((*path, key[:60]))!r}{hint}")


def _invalid(path: tuple[Any, ...], value: Any, schema: Any) -> ConfigError:
    place = ".".join(part for part in path if isinstance(part, str)) or "the configuration"
    if "enum" in schema:
        hint = _likely(str(value), {name: name for name in schema["enum"]})
        expected = f"one of {', '.join(schema['enum'])}{hint}"
    else:
        expected = schema.get("description") or _TYPES_IN_WORDS[schema["type"]]
    return ConfigError(f"{place} has {reprlib.repr(value)}, but must be {expected}")


def _likely(word: str, choices: dict[str, str]) -> str:
    by_lower_case = {name.lower(): meant for name, meant in choices.items()}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[matches[0]]!r}?" if matches else ""
