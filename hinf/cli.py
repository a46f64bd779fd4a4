"""The `hinf` command. A subcommand's module is imported only when that subcommand runs."""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Any

import click

from hinf.errors import HinfError, InvalidInput, NotFound, Unauthorized

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# The summaries stand here so that `hinf --help` imports none of the commands.
COMMANDS = {
    "solve": "Solve a problem in this process, with no service.",
    "evaluate": "Prove what a controller of your own achieves, in this process.",
    "norm": "Give a system's H-infinity norm, with a proved bound.",
    "submit": "Send a problem to the service and wait for its gain.",
    "batch": "Send many problems, and write each result and a summary.",
    "status": "Show a job.",
    "cancel": "Stop a job, which keeps its best gain so far.",
    "list": "List jobs, newest first.",
    "verify": "Check a certificate offline.",
    "serve": "Run the whole service: the API, the workers and their store.",
    "api": "Run the API alone, against a Redis server.",
    "worker": "Run workers alone, against a Redis server.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"hinf.commands.{cmd_name}"), cmd_name)
        for option in command.params:
            if isinstance(option, click.Option):
                flag = max(option.opts, key=len).removeprefix("--")
                option.envvar = option.envvar or f"HINF_{flag.upper().replace('-', '_')}"
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """What a user can put right gets one message, and no traceback."""
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            raise  # as in `hinf list | head`, which click ends quietly
        except (HinfError, OSError) as error:
            for line in str(error).splitlines():
                click.echo(f"Error: {line}", err=True)
            is_input = isinstance(error, InvalidInput | NotFound | Unauthorized)
            ctx.exit(BAD_INPUT if is_input else FAILED)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(package_name="hinf-synth", message="hinf-synth %(version)s")
def main() -> None:
    """H-infinity controller synthesis, with a proof attached to every gain.

    Each flag can also be set in the environment: --time-limit as HINF_TIME_LIMIT.

    Exit codes: 0 done, 1 a job or a check failed, 2 bad input.
    """
    atexit.register(gc.freeze)  # collecting scipy's modules at exit takes a third of a second
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page lacks × and ≥
        sys.stdout.reconfigure(errors="backslashreplace")
