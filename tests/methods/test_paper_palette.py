import numpy as np
import pytest

from bouncelight.clips import to_planes
from bouncelight.methods.paper.palette import cluster_palette, nearest_cluster
from tests.painted import BLUE, GREEN, RED, Painting, rectangle

LEFT, CORNER = rectangle(0, 40, 30, 80), rectangle(100, 40, 120, 60)


def planes_of(*patches):
    painting = Painting().add(1, GREEN)
    for cover, color in patches:
        painting.add(cover, color)
    return to_planes(painting.render(grain=0))


def test_base_colours_are_the_clusters_mean_colours_by_size():
    frames, bare = planes_of((LEFT, RED), (CORNER, BLUE))[None], (1 - LEFT - CORNER)[None]
    palette = cluster_palette(frames, 1.0, max_colors=10, bare=bare)
    assert palette.color_table == pytest.approx(np.array([GREEN, RED, BLUE]), abs=1e-4)
    assert [base.share for base in palette.colors][1:] == pytest.approx(
        [LEFT.mean(), CORNER.mean()]
    )
    assert palette.backing == 0


def test_clusters_of_nearly_one_chromaticity_merge():
    palette = cluster_palette(planes_of((LEFT, (0.15, 0.55, 0.1)))[None], 1.0, max_colors=10)
    assert len(palette.colors) == 1


def test_the_count_is_capped():
    assert len(cluster_palette(planes_of((LEFT, RED), (CORNER, BLUE))[None], 1.0, 2).colors) == 2


def test_pixels_belong_to_a_cluster_whatever_their_brightness():
    planes = planes_of((LEFT, RED))
    palette = cluster_palette(planes[None], 1.0, max_colors=10)
    assert np.array_equal(nearest_cluster(palette, 0.1 * planes).membership[1], LEFT)
