"""Blanks what editors and web pages leave in JSON and YAML. Lines and columns stay in place."""

import re

# No-break spaces and their kin, which look like a space or like nothing.
ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u2060\u3000"
ODD_SPACE = re.compile(f"[{ODD_SPACES}]")

_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
_UNCLOSED = r"/\*(?![\s\S]*?\*/)[\s\S]*"
_JSON_EXTRA = re.compile(rf"({_STRING}|{_UNCLOSED})|//.*|#.*|/\*[\s\S]*?\*/|[{ODD_SPACES}]+")
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*[\]}}])")
_YAML_GAP = re.compile(rf"({_STRING}|(?<!\w)'[^'\n]*'|(?<!\S)#.*)|[ {ODD_SPACES}]+")


def from_first_visible(text: str) -> str:
    return text.lstrip(f" \t\n{ODD_SPACES}").lstrip()


def has_json_extras(text: str) -> bool:
    return "//" in text or "/*" in text or bool(ODD_SPACE.search(text))


def strict_json(text: str) -> str:
    """Without comments, odd spaces and trailing commas. Strings stay as they are."""
    return _LAST_COMMA.sub(_blanked, _JSON_EXTRA.sub(_blanked, text))


def with_plain_spaces(text: str) -> str:
    """With plain spaces in indents and around punctuation. Those within a name stay."""

    def spaced(gap: re.Match[str]) -> str:
        before, after = text[gap.start() - 1 : gap.start()], text[gap.end() : gap.end() + 1]
        return _blanked(gap) if before in "\n-:,[{\"'" or after in "\n:,]}#" else gap[0]

    return _YAML_GAP.sub(spaced, text) if ODD_SPACE.search(text) else text


def _blanked(found: re.Match[str]) -> str:
    """Group 1 is what must stay."""
    return found[1] or re.sub(".", " ", found[0])
