"""Each edit, defined once: a per-pixel program from passes to passes.

An edit leaves the passes describing its own result, so edits chain. It adds a change to the
plate, so grain survives and the plate comes back exactly where nothing changes. Whatever is done
to the plate is done to `surface`, as a pixel that holds the first object alone.

Every argument may be a constant, a control or an image. `bouncelight.edits.single` says what they
mean. An edit is scaled by its `mask`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

from bouncelight.edits import formulas
from bouncelight.edits.expressions import ONE, ZERO, Expr, maximum, named, total
from bouncelight.edits.formulas import MIN_LIGHT, TINY, desaturated, luminance, mix
from bouncelight.edits.passes import BounceSource, Choice, Passes
from bouncelight.edits.target import EVERY_OBJECT, Selected


def despill(
    passes: Passes,
    chosen: Choice,
    *,
    screen: Expr,
    amount: Expr,
    restore: Expr,
    respill: Expr,
    protect: Sequence[tuple[Expr, Expr]],
    protect_range: Expr,
    mask: Expr,
    selected: Selected = EVERY_OBJECT,
) -> Passes:
    """A black `respill` leaves the light grey. `protect` pairs a 0 or 1 with a colour."""
    tint = maximum(respill, 0) + formulas.NEARLY_NONE * passes.grey
    strength = amount * mask
    for is_on, color in protect:
        strength -= is_on * (strength * formulas.likeness(passes.plate, color, protect_range))
    strength = named("strength", strength)

    def desaturate(color: Expr) -> Expr:
        return desaturated(color, tint, restore) - color

    def moved(value: Expr, change: Expr) -> Expr:
        # An amount above 1 may ask for more of a channel than there is.
        return value + maximum(strength * change, -maximum(value, 0))

    chosen, share, own = selected.choice(chosen), selected.share, selected.own_bounce(passes)
    own_change = ZERO if own is ZERO else named("change in the object's bounce", desaturate(own))
    light_change = share * passes.summed(chosen, lambda s: desaturate(s.bounce)) + own_change
    unspill = _unspiller(passes, chosen, light_change, selected)

    def edited(whole: Expr, objects: Expr) -> Expr:
        return moved(whole, unspill(whole - objects) + screen * desaturate(objects))

    despilled = _changed(
        passes,
        chosen,
        picture=edited,
        indirect=moved(passes.indirect, _is_bounce(selected) * light_change),
        bounce=lambda source: moved(source.bounce, share * desaturate(source.bounce) + own_change),
        color=lambda source: moved(
            source.color, screen * selected.cover * desaturate(source.color)
        ),
        selected=selected,
    )
    return replace(despilled, direct=_direct(passes, selected, strength * own_change))


def spill_matte(passes: Passes, chosen: Choice, selected: Selected = EVERY_OBJECT) -> Expr:
    chosen = selected.choice(chosen)
    bounce = selected.share * passes.summed(chosen, _bounce) + selected.own_bounce(passes)
    uncovered = 1 - selected.cover * mix(1 - _uncovered(passes, chosen), ONE, selected.is_object)
    return formulas.unit_range(luminance(bounce) / luminance(passes.light) * uncovered)


def recolor(
    passes: Passes,
    chosen: Choice,
    *,
    paint: Expr,
    mean_paint: Expr,
    is_gain: Expr,
    amount: Expr,
    mask: Expr,
    selected: Selected = EVERY_OBJECT,
) -> Passes:
    """One base colour is chosen, or an object. `paint` is its new colour, or a factor.

    `mean_paint` is the mean of `paint` over the frame, weighted by `paint_weight`.
    """
    chosen, is_object = selected.choice(chosen), selected.is_object
    base_color = named("base colour", passes.summed(chosen, lambda source: source.color))
    color = maximum((1 - is_object) * base_color + selected.color, MIN_LIGHT)
    whole_bounce = named("its bounce", passes.summed(chosen, _bounce))
    bounce = selected.share * whole_bounce + selected.own_bounce(passes)
    self_light = passes.summed(chosen, lambda source: source.self_light)
    on_itself = self_light * color / maximum(passes.white, MIN_LIGHT)
    full_gain = mix(paint / color, formulas.gain_as_seen(paint, on_itself), is_gain)
    gain = named("gain of the paint", 1 + amount * (full_gain - 1))
    thrown = mean_paint * mix(formulas.transport(bounce, color), bounce, is_gain)
    light_change = named("change in the light", amount * (thrown - bounce))

    def edited(whole: Expr, part: Expr) -> Expr:
        # A blend's light is that of its other side, so the objects' own goes into their gain.
        change = formulas.repainted(part, color, gain, passes.white)
        change += formulas.relit(whole - part, passes.light, light_change)
        return whole + mask * maximum(change, -maximum(whole, 0))

    painted = mean_paint * mix(ONE, base_color, is_gain)
    recolored = _changed(
        passes,
        chosen,
        picture=edited,
        indirect=passes.indirect + _is_bounce(selected) * (mask * light_change),
        bounce=lambda _: whole_bounce + mask * light_change,
        color=lambda _: mix(base_color, painted, mask * amount * selected.cover),
        selected=selected,
    )
    return replace(recolored, direct=_direct(passes, selected, mask * light_change))


def paint_weight(passes: Passes, chosen: Choice, selected: Selected) -> Expr:
    """How much each pixel of a texture counts towards the colour that it throws."""
    return maximum(luminance(selected.part(passes, selected.choice(chosen))), TINY)


def key(
    passes: Passes,
    chosen: Choice,
    *,
    black: Expr,
    white: Expr,
    garbage: Expr,
    holdout: Expr,
    background: Expr,
    ambience: Expr,
    relight: Expr,
    despill: Expr,
    shadow: Expr,
    edge: Callable[[Expr], Expr],
    mask: Expr,
) -> Passes:
    """`ambience` is the blurred background. With no background, it and `relight` are 0.

    `edge` shrinks and softens a matte.
    """
    grey = passes.grey

    def instead(source: BounceSource) -> Expr:
        from_background = formulas.transport(source.bounce, source.color) * ambience
        return mix(desaturated(source.bounce, grey, 1), from_background, relight)

    light_change = passes.summed(chosen, lambda source: instead(source) - source.bounce)
    unspill = _unspiller(passes, chosen, light_change)
    unmixed = named("raw matte", formulas.unit_range(_uncovered(passes, chosen)))
    subject = maximum(edge(formulas.clipped(unmixed, black, white)), holdout) * (1 - garbage)
    screen = passes.summed(chosen, lambda source: source.color)
    # `surface` may be left out where the screen fills a pixel.
    behind = mix(passes.surface, passes.plate, formulas.unit_range(1 - unmixed / formulas.TINY))
    darkening = shadow * (1 - unmixed) * formulas.shadow_density(behind, screen)
    alpha = named("matte with shadows", subject + (1 - subject) * (darkening * (1 - garbage)))

    def edited(whole: Expr, backing: Expr) -> Expr:
        part = whole - backing
        foreground = part + maximum(despill * unspill(part), -maximum(part, 0))
        keyed = formulas.refit(foreground, desaturated(backing, grey, 1), unmixed, subject)
        return mix(whole, keyed, mask)

    lifted = _changed(
        passes,
        chosen,
        picture=edited,
        indirect=passes.indirect + mask * despill * light_change,
        bounce=lambda source: mix(source.bounce, instead(source), mask * despill),
        color=lambda source: source.color,
    )
    composite = lifted.plate + mask * (1 - alpha) * background
    return replace(lifted, plate=composite, alpha=mix(passes.alpha, alpha, mask))


def rebuild(
    passes: Passes,
    *,
    reflectance: Expr,
    direct: Expr,
    bounce: Expr,
    bounces: Sequence[Expr],
    mask: Expr,
    selected: Selected = EVERY_OBJECT,
) -> Passes:
    """Multiply each layer by its own colour, and every bounce by `bounce` too.

    Of a selection, only its own reflectance, direct light and bounce change.
    """
    base = selected.base or [ZERO] * len(bounces)
    own_gain = bounce * (1 + total(b * (gain - 1) for b, gain in zip(base, bounces, strict=True)))
    own_change = (own_gain - 1) * selected.own_bounce(passes)
    changes = [
        (is_chosen * (bounce * gain - 1)) * (selected.share * source.bounce)
        for is_chosen, gain, source in zip(
            selected.choice([ONE] * len(bounces)), bounces, passes.bounce_sources, strict=True
        )
    ]
    direct_change = (direct - 1) * (selected.cover * passes.direct)
    indirect_change = named("change in the bounces", total(changes))

    def edited(whole: Expr) -> Expr:
        change = formulas.relit(whole, passes.light, direct_change + indirect_change + own_change)
        return mix(whole, mix(ONE, reflectance, selected.cover) * (whole + change), mask)

    return replace(
        passes,
        plate=edited(passes.plate),
        surface=edited(passes.surface),
        direct=_direct(passes, selected, mask * own_change) + mask * direct_change,
        indirect=passes.indirect + mask * (indirect_change + _is_bounce(selected) * own_change),
        bounce_sources=tuple(
            replace(source, bounce=source.bounce + mask * (change + is_base * own_change))
            for source, change, is_base in zip(passes.bounce_sources, changes, base, strict=True)
        ),
    )


def _is_bounce(selected: Selected) -> Expr:
    """0 for an object with no base colour, whose light the solve has counted as direct."""
    return 1 - selected.is_object * (1 - total(selected.base))


def _direct(passes: Passes, selected: Selected, light_change: Expr) -> Expr:
    return passes.direct + (1 - _is_bounce(selected)) * light_change


def _bounce(source: BounceSource) -> Expr:
    return source.bounce


def _uncovered(passes: Passes, chosen: Choice) -> Expr:
    return 1 - passes.summed(chosen, lambda source: source.matte)


def _unspiller(
    passes: Passes, chosen: Choice, light_change: Expr, selected: Selected = EVERY_OBJECT
) -> Callable[[Expr], Expr]:
    """Gives the change in a part of the picture when the chosen bounces change by this much."""
    pairs = zip(chosen, passes.bounce_sources, strict=True)
    peaks = [weight * formulas.largest(source.bounce) for weight, source in pairs]
    strongest = reduce(maximum, [peak for peak in peaks if peak is not ZERO] or [ZERO])
    strongest = selected.share * strongest + formulas.largest(selected.own_bounce(passes))
    dominance = named("bounce dominance", formulas.bounce_dominance(strongest, passes.light))
    light_change = named("change in the light", light_change)
    return lambda part: formulas.unspilled(part, passes.light, light_change, dominance)


def _changed(
    passes: Passes,
    chosen: Choice,
    *,
    picture: Callable[[Expr, Expr], Expr],
    indirect: Expr,
    bounce: Callable[[BounceSource], Expr],
    color: Callable[[BounceSource], Expr],
    selected: Selected = EVERY_OBJECT,
) -> Passes:
    """`picture` takes a colour, and the selected objects' part of it."""
    return replace(
        passes,
        plate=picture(passes.plate, named("the object's part", selected.part(passes, chosen))),
        surface=picture(passes.surface, selected.part_of_surface(passes, chosen)),
        indirect=indirect,
        bounce_sources=tuple(
            source
            if weight is ZERO
            else replace(
                source,
                bounce=source.bounce + weight * (bounce(source) - source.bounce),
                color=source.color + weight * (color(source) - source.color),
            )
            for weight, source in zip(chosen, passes.bounce_sources, strict=True)
        ),
    )
