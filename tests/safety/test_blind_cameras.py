from spot_fetch.safety.blind_cameras import BlindCameras


def test_a_camera_is_blind_from_its_first_blank_frame_until_it_sends_no_more():
    blind = BlindCameras()
    blind.note_blank("left", 10.0)
    assert [blind.names(at_s) for at_s in (10.0, 11.4, 11.6)] == [["left"], ["left"], []]


def test_only_a_lasting_blindness_is_spoken_of_and_seldom_again():
    blind, told_s = BlindCameras(), []
    for at_s in [0, 1, *range(10, 200)]:
        blind.note_blank("back", at_s)
        told_s += [at_s] * (blind.news(at_s) == ["back"])
    assert told_s == [13, 133]
