"""A hook of the site. Files outside the manual are not on it, so a link to one names its path instead."""

import re

_OUTSIDE = re.compile(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)")


def on_page_markdown(markdown: str, **_: object) -> str:
    return _OUTSIDE.sub(r"\1 (`\2`)", markdown)
