"""Why a file cannot be imported. The place is an offset in the expanded text, until the importer gives it a line."""


class Refusal(Exception):
    """Something in a `.mod` file that is at fault, or that cannot be carried over."""

    def __init__(self, code: str, headline: str, at: int, help: str) -> None:
        super().__init__(headline)
        self.code = code
        self.headline = headline
        self.at = at
        self.help = help


def mistake(headline: str, at: int, help: str = "") -> Refusal:
    """Something that Dynare would not accept either."""
    return Refusal("E0961", headline, at, help)


def not_carried(what: str, at: int, help: str) -> Refusal:
    """Something that would change the numbers, and has no counterpart."""
    return Refusal("E0962", f"{what} cannot be carried over", at, help)
