"""The error that ends a command with one message and exit code 2."""

import re

import click

# As long as a key, and not a part of a path.
_KEY = re.compile(r"(?<![/\\\w])(0x)?[0-9a-fA-F]{32,}(?![/\\\w]|\.\w)")


class InputError(click.ClickException):
    """The message names the file, row, option or port, and the cause."""

    exit_code = 2

    def __init__(self, message: str) -> None:
        """Messages quote what they could not read, and that may be a key in the wrong place."""
        super().__init__(_KEY.sub("<a key?>", message))
