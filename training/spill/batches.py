"""Examples, varied and given random hints, as batches of the network's inputs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma
from bouncelight.palette.evidence import Features, features_of
from bouncelight.palette.form_factor import OUTSIDE_FRAME
from bouncelight.palette.survey import hint_planes
from training.spill.dice import Dice
from training.spill.examples import Example

# The network sees so many of an example's shades at a time, which is quicker and regularises.
SHADES = 48
# Features cost as much as a step, so each set of them is used about this often, from a pool.
REUSE, POOL = 3, 1500
ROOM_LIGHT_CHANCE = 0.45


class Batch(NamedTuple):
    shades: Floats
    pairs: Floats
    anchors: Floats
    source: Floats
    plate: Floats
    truth: Floats
    weight: Floats
    is_screen: Floats


class Batches:
    def __init__(self, examples: Sequence[Example], dice: Dice) -> None:
        self._examples, self._dice = [e for e in examples if len(e.weight) >= SHADES], dice
        odds = np.array([1 if e.is_edited else 0.2 for e in self._examples])
        self._totals = odds.cumsum() / odds.sum()
        self._pool: list[tuple[Example, Features]] = []

    def draw(self, size: int) -> Batch:
        rng = self._dice.rng
        for index in np.searchsorted(self._totals, rng.random(size // REUSE)):
            example = varied(self._dice, self._examples[index])
            self._pool.append((example, features_of(example.evidence)))
        del self._pool[:-POOL]
        drawn = (self._pool[index] for index in rng.integers(len(self._pool), size=size))
        return stacked([self._some_shades(*entry) for entry in drawn])

    def _some_shades(self, example: Example, features: Features) -> Batch:
        evidence = example.evidence
        odds = (example.weight**0.4 + 0.03 + 9 * (evidence.hinted == 1)) * (evidence.share > 0)
        kept = np.argsort(self._dice.rng.exponential(size=len(odds)) / (odds + 1e-9))[:SHADES]
        return one(example, features, kept)


def one(example: Example, features: Features, kept: np.ndarray) -> Batch:
    shades, pairs, anchors = features
    source, weight = example.evidence.source, example.weight[kept] + np.float32(1e-9)
    return Batch(
        shades[kept],
        pairs.take(kept, 1).take(kept, 2),
        anchors[kept],
        source / source.max(),
        example.plate[kept],
        example.truth[kept],
        weight / weight.sum(),
        example.evidence.setting[0],
    )


def stacked(rows: Sequence[Batch]) -> Batch:
    return Batch(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))


def varied(dice: Dice, example: Example) -> Example:
    example = _regraded(dice, _changed(dice, example))
    if example.is_edited and dice.chance(0.05) and np.sum(~example.evidence.is_own) >= SHADES:
        example = _from_outside(example)
    return _hinted(dice, example) if dice.chance(0.15) else example


def _changed(dice: Dice, example: Example) -> Example:
    """More or less bounce, on other paints. Bounce adds to the plate, and paint multiplies it."""
    e, paint = example.evidence, example.paint
    is_subject = (~e.is_own & ~e.is_screen)[:, None]
    more = (dice.log_uniform(0.6, 1.5) - 1) * is_subject
    plate = np.maximum(example.plate + more * (example.plate - example.truth), example.plate / 2)
    truth = example.truth
    if e.setting[0] and dice.chance(ROOM_LIGHT_CHANCE):
        added = _room_light(dice, example) * is_subject
        plate, truth = plate + added * e.source, truth + added * (e.source @ chroma.LUMA)
    # Hues turn smoothly, and little among skin, hair and wood, which keep to a narrow range.
    hue, phases = np.arctan2(paint[:, 1:], paint[:, :1]), dice.rng.uniform(0, 7, (3, 1, 1))
    turn, scale, level = np.sin(3 * hue + phases)
    turn *= 0.04 + 0.25 * (np.abs(hue - 0.1) - 0.4).clip(0, 1)
    moved = np.hstack([0.2 * scale * paint + turn * paint[:, ::-1] * (-1, 1), 0.15 * level])
    gain = np.exp((moved * is_subject) @ chroma.TO_LOG_RGB.T)
    shifts = np.log(gain * plate / example.plate) @ chroma.FROM_LOG_RGB.T

    walk = e.contacts[1] * ~e.is_screen + 1e-12 * np.eye(len(paint), dtype=np.float32)
    walk /= walk.sum(1, keepdims=True)
    near = walk @ shifts
    contrast = np.hstack([shifts - near, shifts - walk @ (walk @ (walk @ near))]) * is_subject
    return example._replace(
        evidence=e._replace(log_chroma=e.log_chroma + shifts, contrast=e.contrast + contrast),
        plate=gain * plate,
        truth=gain * truth,
        paint=paint + moved[:, :2] * is_subject,
    )


def _room_light(dice: Dice, example: Example) -> Floats:
    """(S, 3), in units of the screen's colour: what a studio's walls send back, and lens flare.

    The traced sets end behind the camera, so surfaces that face it get less than real ones do.
    """
    e = example.evidence
    in_shadow = np.exp(-dice.uniform(0, 0.6) * e.contrast[:, 5].clip(-1, 1))
    wrap = 1 + dice.uniform(0, 5) * e.cover[:, dice.count(1, 2)]
    light = dice.log_uniform(0.03, 0.3) * (in_shadow * wrap)[:, None] / e.source.max()
    return np.asarray(light * example.truth + dice.chance(0.4) * dice.log_uniform(0.001, 0.012))


def _regraded(dice: Dice, example: Example) -> Example:
    """Another exposure, balance and contrast."""
    e, power = example.evidence, dice.log_uniform(0.9, 1.12)
    shift = np.array([dice.normal(0, 0.04), dice.normal(0, 0.012), 0]) * dice.chance(0.2)
    shift[2] = dice.normal(0, 0.12)

    def graded(colors: Floats) -> Floats:
        return np.asarray(colors**power * np.exp(chroma.TO_LOG_RGB @ shift), np.float32)

    evidence = e._replace(
        source=graded(e.source),
        log_chroma=(power * e.log_chroma + shift).astype(np.float32),
        contrast=(power * e.contrast).astype(np.float32),
        spread=e.spread * dice.log_uniform(0.7, 1.4),
    )
    return example._replace(
        evidence=evidence,
        plate=graded(example.plate),
        truth=graded(example.truth),
        paint=power * example.paint + shift[:2],
    )


def _from_outside(example: Example) -> Example:
    """As if the source were out of the frame, and the artist had added its colour."""
    e = example.evidence
    is_seen = ~e.is_own
    has_screen = e.setting[1] - e.setting[0]
    evidence = e._replace(
        source=e.source / e.source.max(),
        setting=np.array([0, has_screen, 0, 0, 0, 0], np.float32),
        share=e.share * is_seen,
        form_factor=np.full_like(e.form_factor, OUTSIDE_FRAME),
        cover=0 * e.cover,
        contacts=e.contacts * np.outer(is_seen, is_seen),
    )
    return example._replace(evidence=evidence, weight=example.weight * is_seen)


def _hinted(dice: Dice, example: Example) -> Example:
    e = example.evidence
    odds = example.weight * e.flatness**2 * ~e.is_screen * ~e.is_own + 1e-12
    clicked = dice.rng.choice(
        len(odds), dice.count(1, 6), p=odds.astype(float) / odds.sum(dtype=float)
    )
    known = {int(s): example.paint[s] for s in {example.materials[s]: s for s in clicked}.values()}
    chromas, hinted = hint_planes(example.materials, known)
    return example._replace(evidence=e._replace(known=chromas, hinted=hinted))
