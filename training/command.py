"""What the commands that fit a network share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import cv2
import torch

from bouncelight.devices.cpu.memory import reuse_freed_memory


def start(usage: str | None, steps: int, rate: float, shipped: Path) -> Namespace:
    """Parse the command line, make its folder, and set the libraries up for a long fit."""
    parser = ArgumentParser(description=usage and usage.splitlines()[0])
    parser.add_argument("folder", type=Path, help="keeps what was drawn; empty it if that changes")
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--rate", type=float, default=rate)
    parser.add_argument("--start", type=Path, help="weights to carry on from")
    parser.add_argument("-o", "--output", type=Path, default=shipped)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    reuse_freed_memory()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # more do not help so small a network, and would change its sums
    torch.set_flush_denormal(True)
    return arguments
