"""The `bouncelight` command: parse the arguments, call a job, and report."""

import atexit
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from bouncelight.cli.cancelling import handle_cancellation
from bouncelight.cli.group import bouncelight
from bouncelight.cli.reporting import Reporter, reporter_for
from bouncelight.devices.cpu.memory import collect_seldom, reuse_freed_memory
from bouncelight.errors import BouncelightError, InputError

__all__ = ["main", "run_as_process"]

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if arguments is not None:
        return _run(arguments, reporter_for(arguments))
    _prepare_process()
    return _run(sys.argv[1:], reporter_for(sys.argv[1:]))


def run_as_process() -> NoReturn:
    """The entry point of the executable. A program calls `main`, which never ends the process."""
    status = FAILED

    @atexit.register  # before any job's, and so it runs after them
    def leave() -> None:
        """Taking Numba apart would add a fifth of a second to every command."""
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)

    status = main()
    sys.exit(status)


def _run(arguments: Sequence[str], reporter: Reporter) -> int:
    try:
        with reporter:
            status = bouncelight.main(
                list(arguments) or ["--help"], "bouncelight", standalone_mode=False, obj=reporter
            )
        return int(status or 0)
    except click.ClickException as error:
        return reporter.fail(error.format_message(), BAD_INPUT)
    except BouncelightError as error:
        return reporter.fail(str(error), BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        return reporter.fail("ran out of memory", FAILED)
    except OSError as error:
        return reporter.fail(str(error), FAILED)
    except (click.Abort, KeyboardInterrupt):
        return reporter.fail("interrupted", INTERRUPTED)
    except Exception as error:  # a bug of ours, which a host still has to hear about
        traceback.print_exc()
        return reporter.fail(f"unexpected {type(error).__name__}: {error}", FAILED)


def _prepare_process() -> None:
    collect_seldom()
    reuse_freed_memory()
    handle_cancellation()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page cannot spell every path
            stream.reconfigure(errors="backslashreplace")
