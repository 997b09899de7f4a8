import pytest

from trackcross.report.network import BARRIER_SECTIONS, with_barrier_sections


@pytest.mark.parametrize(
    ("given", "sections"),
    [
        ({"pool": "name"}, []),
        ({"barriers": True}, ["permeability", "sites", "encounters"]),
        ({"barriers": True, "sites": False, "site_count": 3}, ["permeability", "encounters"]),
        ({"site_count": 3}, ["sites"]),
        ({"site_count": None}, []),
        ({"encounter_distance": "50 m"}, ["encounters"]),
        ({"encounter_distance": "50 m", "sites": True}, ["sites"]),
        ({"encounter_max_crossings": 0, "site_length": "2 km"}, ["sites", "encounters"]),
    ],
)
def test_tuning_a_section_switches_it_on(given, sections):
    asked = with_barrier_sections(given)
    assert [name for name in BARRIER_SECTIONS if asked.get(name)] == sections
