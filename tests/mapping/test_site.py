import json
import os
import signal

import numpy as np
import pytest
from support.grids import room

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import PASSING
from spot_fetch.mapping.site import Place, Site, without_people
from spot_fetch.perception.detection import Detection


def save(folder, length_m):
    """Everything in it tells which save it is from."""
    known = [Detection(label, np.array([length_m, 1, 0.8])) for label in ("cup", "person")]
    places = {"desk": Place(x_m=length_m, y_m=0)}
    Site(folder).save(room(length_m, 2), known, places, Pose(length_m, 0, 0), True)


def lengths_m(site):
    of_map = site.grid().cells.shape[1] * 0.05
    return {of_map, site.items()[0].position_m[0], site.places()["desk"].x_m, site.saved.home.x_m}


def test_a_site_comes_back_whole_and_without_people(tmp_path):
    assert not Site(tmp_path / "new").mapped
    for length_m in (3, 4, 5):
        save(tmp_path / "new", length_m)
    site = Site(tmp_path / "new")
    assert (site.mapped, site.about.name, lengths_m(site)) == (True, "new", {5})
    assert not any(b"person" in path.read_bytes() for path in site.folder.iterdir())
    assert len(list(site.folder.glob("*.pgm"))) <= 2


@pytest.mark.filterwarnings("ignore:.*fork")
def test_kill_9_at_any_step_of_a_save_leaves_one_whole_site(tmp_path):
    outcomes = []
    for fatal in range(1, 100):
        save(tmp_path, 3)
        if (child := os.fork()) == 0:
            left = iter(range(fatal - 1))

            def flush(_, left=left):
                if next(left, None) is None:
                    os.kill(os.getpid(), signal.SIGKILL)

            os.fsync = flush
            try:
                save(tmp_path, 4)
            finally:
                os._exit(0)
        killed = os.WIFSIGNALED(os.waitpid(child, 0)[1])
        outcomes.append(lengths_m(Site(tmp_path)))
        if not killed:
            break
    assert outcomes == [{3}] * 5 + [{4}] * 2
    assert not list(tmp_path.glob(".*"))


def test_what_people_wrote_is_kept_and_outranks_what_was_saved(tmp_path):
    text = (
        "# Ward 3\r\nversion: '1'\r\nNAME: Station Süd\r\nplaces: {desk: {x_m: 9, y_m: 9}}\r\n"
        "zones: [{kind: Keep-Out, corners_m: [[0, 0], [1, 0], [1, 1]]}]\r\n"
    )
    (tmp_path / "site.yaml").write_bytes(text.encode("utf-16"))
    save(tmp_path, 3)
    site = Site(tmp_path)
    assert (tmp_path / "site.yaml").read_bytes() == text.encode("utf-16")
    assert (site.places()["desk"].x_m, site.about.zones[0].kind) == (9, "keep-out")


def test_a_later_version_a_misspelt_key_and_an_emptied_file_are_refused(tmp_path):
    (tmp_path / "saved.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="version"):
        Site(tmp_path)
    (tmp_path / "site.yaml").write_text("zoens: []")
    with pytest.raises(InputError, match="did you mean 'zones'"):
        Site(tmp_path)
    (tmp_path / "site.yaml").write_text("")
    with pytest.raises(InputError, match="is empty"):
        Site(tmp_path)


def test_someone_who_stood_in_the_room_is_not_saved_with_the_map():
    grid = room(6, 4, [(1, 1, 1.4, 1.4), (3, 1, 3.4, 1.4), (4, 2, 5.5, 3)])
    grid.cells[60:64, 20:24] = PASSING
    saved = without_people(grid, [(1.2, 1.2), (3.8, 2.5)])
    probes_m = [(1.2, 1.2), (1.1, 3.1), (3.2, 1.2), (4.1, 2.5)]
    assert saved.sample(probes_m).tolist() == [
        0,
        0,
        100,
        100,
    ]


def test_unnamed_things_are_saved_apart_from_the_items_and_without_their_guesses(tmp_path):
    guessed = Detection("book", np.array([2, 1, 0.8]), np.array([0.2, 0.1, 0.03]), score=0.3)
    Site(tmp_path).save(room(3, 2), [], {}, None, True, [guessed])
    (kept,) = Site(tmp_path).candidates()
    assert (kept.label, kept.size_m.tolist(), Site(tmp_path).items()) == ("", [0.2, 0.1, 0.03], [])
    save(tmp_path, 3)
    assert Site(tmp_path).candidates() == []


def test_names_that_look_like_numbers_stay_as_they_were_written(tmp_path):
    names = ["101", "010", "1.10", "no", "2:30", "2026-01-01"]
    places = "".join(f"  {name}: {{x_m: 1, y_m: -.5}}\n" for name in names)
    zone = "{name: 007, kind: slow, corners_m: [[0, 0], [1e1, 0], [1, 1]]}"
    tags = "{012: {x_m: 0, y_m: 0, yaw_rad: 0}}"
    text = f"version: 1\nname: 4\nzones: [{zone}]\nfiducials: {tags}\nplaces:\n{places}"
    (tmp_path / "site.yaml").write_text(text)
    site = Site(tmp_path)
    assert site.places() == dict.fromkeys(names, Place(x_m=1, y_m=-0.5))
    assert (site.about.name, site.about.zones[0].name, *site.about.fiducials) == ("4", "007", 12)


@pytest.mark.parametrize("key", ["zones", "places", "fiducials", "name", "map"])
def test_a_heading_with_nothing_under_it_is_empty(tmp_path, key):
    (tmp_path / "site.yaml").write_text(f"{key}:\n#  - taken out\n")
    assert len(getattr(Site(tmp_path).about, key)) == 0
