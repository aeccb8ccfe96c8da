"""The set of commands: ours, and those that other packages add."""

from typing import TYPE_CHECKING

import click

from bouncelight._version import __version__
from bouncelight.cli import edit_commands, shot_commands
from bouncelight.cli.bench_command import bench
from bouncelight.errors import BouncelightError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

ENTRY_POINTS = "bouncelight.commands"


class _Commands(click.Group):
    """Another package's command is imported only when it is run or listed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *sorted(_added().names - {*self.commands})]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.commands:
            return self.commands[cmd_name]
        for entry in _added().select(name=cmd_name):
            try:
                command: click.Command = entry.load()
            except ImportError as error:
                return _unavailable(cmd_name, error)
            return command
        return None


def _added() -> "EntryPoints":
    from importlib.metadata import entry_points  # which our own commands start without

    return entry_points(group=ENTRY_POINTS)


def _unavailable(name: str, error: ImportError) -> click.Command:
    """A broken package should not take the list of commands down with it."""

    @click.command(name, help="Not available.", context_settings={"ignore_unknown_options": True})
    @click.argument("arguments", nargs=-1)
    def explain(arguments: tuple[str, ...]) -> None:
        raise BouncelightError(f"the {name} command cannot be loaded: {error}")

    return explain


@click.group(
    cls=_Commands,
    commands=[*shot_commands.COMMANDS, *edit_commands.COMMANDS, bench],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with `bouncelight demo`. Every command has its own --help.",
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def bouncelight() -> None:
    """Split footage into reflectance, direct light and bounce; despill, recolour and key on those.

    Footage is a still, a movie, or a sequence such as plate.####.exr.
    """
