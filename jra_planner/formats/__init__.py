"""Reads problems from files."""

import json
from pathlib import Path

from .. import fields
from ..errors import InputError
from ..problem import Problem


def read_problems(path: Path) -> list[Problem]:
    try:
        text = path.read_text(encoding="utf-8-sig").strip()
        documents = []
        while text:
            document, end = json.JSONDecoder().raw_decode(text)
            documents += document if isinstance(document, list) else [document]
            text = text[end:].lstrip()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
    return list(fields.at(str(path), fields.each, documents, Problem.from_dict))
