"""`bouncelight bench`."""

from typing import Any

import click

from bouncelight.cli.flags import COLORSPACE, DEVICE, FRAMES, QUALITY, THREADS, job_command
from bouncelight.errors import BouncelightError


@job_command({"Running": [FRAMES, QUALITY, COLORSPACE, DEVICE, THREADS]})
@click.argument("plate", metavar="[FOOTAGE]", required=False)
def bench(plate: str | None, **flags: Any) -> str:
    """Time the CPU and any GPU, and check that they agree.

    It solves 16 frames of FOOTAGE, or of the bundled shot at 640x512, and writes nothing.
    """
    from bouncelight import jobs
    from bouncelight.devices.fallback import MAX_DISAGREEMENT

    timings = jobs.bench(plate, **flags)
    for timing in timings:
        pace = f"{timing.milliseconds:.1f} ms a frame ({1000 / timing.milliseconds:.0f} fps)"
        gap = f"; its light is {timing.disagreement:.3%} from the CPU's"
        click.echo(f"{timing.device}: {pace}{gap if timing is not timings[0] else ''}")
    if not timings[-1].disagreement <= MAX_DISAGREEMENT:  # NaN fails too
        raise BouncelightError(
            f"{timings[-1].device} disagrees with the CPU; solve with --device cpu"
        )
    return "the devices agree" if len(timings) > 1 else "only the CPU was timed"
