"""`--help`."""

import pytest

from gasmeter_tools.cli import COMMANDS
from gasmeter_tools.commands.fit import fit


@pytest.mark.parametrize("command", ["", *COMMANDS, *(f"fit {name}" for name in fit.commands)])
def test_help_has_an_example_and_whole_summaries(gasmeter, command):
    text = gasmeter(*command.split(), "--help").stdout
    assert f"gasmeter {command}" in text.partition("Example")[2]
    assert "..." not in text.partition("Commands:")[2]
