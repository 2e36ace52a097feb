"""What the reference pages must say of each table, as its model has it."""

import json
import re
import typing

from pydantic import BaseModel


def models_under(model):
    def inside(hint):
        if isinstance(hint, type) and issubclass(hint, BaseModel):
            yield from models_under(hint)
        for each in typing.get_args(hint):
            yield from inside(each)

    return {model, *(each for field in model.model_fields.values() for each in inside(field.annotation))}


def default_of(field):
    if field.is_required():
        return "required"
    value = field.default
    if value is None or isinstance(value, BaseModel) or value in ((), {}, ""):
        return ""
    return "`" + re.sub(r"\.0\b", "", json.dumps(value)) + "`"


def documented(text):
    """For each table that a comment names, its keys and their defaults."""
    sections = re.findall(r"<!-- (\w+) -->\n((?:\n?\|.*\n)+)", text)
    return {
        name: {key: default.strip() for key, default in re.findall(r"(?m)^\| `(\w+)` \|([^|]*)\|", rows)}
        for name, rows in sections
    }
