import matplotlib.pyplot as plt
import numpy as np
import pytest
from known_tracks import lines_at, tracks_at

import trackcross
from trackcross import TrackcrossError, plot


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def walk_and_fence(centre=(7.7, 53.8)):
    places = [900, 500, 50, 500, 60, 500, 50 + 300j, -500, -900]
    fence = lines_at([(0, -900), (0, 900)], centre=centre).assign(name="$fence$")
    return tracks_at(3600 * np.arange(9), places, centre=centre), fence


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_bars_are_the_shares_of_the_line_and_of_its_copies():
    summary = trackcross.encounters(*walk_and_fence(), summary=True)
    ax = plot.encounters(summary)
    widths = [bars[0].get_width() for bars in ax.containers]
    assert dict(zip(legend(ax), widths, strict=False))["bounce"] == pytest.approx(2 / 3)
    assert widths[7] == pytest.approx(summary["quick_cross_shifted"].item())
    assert ax.get_yticklabels()[0].get_text() == "\\$fence\\$\n3 encounters"


@pytest.mark.parametrize("with_lines", [True, False])
@pytest.mark.parametrize("centre", [(7.7, 53.8), (-179.9999, -17)])
def test_the_maps_show_every_encounter_and_site(centre, with_lines):
    tracks, fence = walk_and_fence(centre)
    under = fence if with_lines else None
    met = plot.encounters(trackcross.encounters(tracks, fence), under)
    sites = plot.crossing_sites(trackcross.crossing_sites(tracks, fence), under)
    assert legend(met) == ["quick cross (1)", "bounce (2)"]
    assert legend(sites) == ["1: 1 animal, 1 crossing"]
    for ax, drawn in ((met, met.collections[-1].get_offsets()), (sites, [sites.texts[0].xy])):
        assert np.ptp(ax.get_xlim()) < 0.1
        assert all(ax.viewLim.contains(*point) for point in drawn)


def test_nothing_to_draw_is_said():
    tracks, fence = walk_and_fence()
    away = tracks.iloc[:2]
    for draw, result, message in (
        (plot.encounters, trackcross.encounters(away, fence), "no encounter"),
        (plot.encounters, trackcross.encounters(away, fence, summary=True), "no encounter"),
        (plot.crossing_sites, trackcross.crossing_sites(away, fence), "no site"),
        (plot.crossing_sites, fence, "trackcross.crossing_sites"),
    ):
        with pytest.raises(TrackcrossError, match=message):
            draw(result)
