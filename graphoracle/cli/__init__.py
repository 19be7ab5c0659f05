"""The command line: argument parsing and printing, nothing else."""

import io
import signal
import sys
import warnings
from typing import Any

import click

from graphoracle.base.errors import GraphOracleError, InputWarning
from graphoracle.cli import building, files, querying
from graphoracle.cli.output import printable, tell


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Turn errors into one message each, and warnings into notices."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"Notice: {message}")
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise  # click ends quietly
            except (GraphOracleError, OSError) as error:
                raise click.ClickException(printable(str(error))) from error
            except MemoryError as error:
                raise click.ClickException("out of memory") from error

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[
        building.build,
        building.compare,
        querying.query,
        querying.matrix,
        querying.nearest,
        querying.path,
        querying.bounds,
        files.info,
        files.verify,
        files.export,
    ],
    context_settings={"max_content_width": 100},
)
@click.version_option(package_name="graphoracle")
def cli() -> None:
    """Turn a graph into a small file that answers "how far is u from v?".

    \b
      graphoracle build roads.csv -o roads.db
      graphoracle query roads.db depot harbour
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Unwinding, where the default would die at once, removes a half-written file.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    cli(prog_name="graphoracle")
