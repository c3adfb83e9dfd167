import numpy as np
import pytest
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from spot_fetch.errors import InputError
from spot_fetch.ros import sensors


def test_padded_big_endian_depth_reads_as_metres():
    rows = np.array([[1000, 0, 77], [2500, 65535, 77]], ">u2")
    image = Image(height=2, width=2, encoding="16UC1", is_bigendian=1, step=6, data=rows.tobytes())
    assert np.allclose(sensors.depth_m_from_image(image), [[1, 0], [2.5, 65.535]])


def test_float_depth_with_no_reading_becomes_zero():
    data = np.array([1.5, np.nan, np.inf, -1], "<f4").tobytes()
    image = Image(height=1, width=4, encoding="32FC1", step=16, data=data)
    assert sensors.depth_m_from_image(image).tolist() == [[1.5, 0, 0, 0]]


@pytest.mark.parametrize(
    ("encoding", "data", "rgb"), [("bgr8", b"\1\2\3", [3, 2, 1]), ("mono8", b"\7", [7, 7, 7])]
)
def test_other_encodings_become_rgb(encoding, data, rgb):
    image = Image(height=1, width=1, encoding=encoding, step=len(data), data=data, is_bigendian=1)
    assert sensors.rgb_from_image(image).tolist() == [[rgb]]


def test_any_header_either_reads_or_is_refused():
    rng, read = np.random.default_rng(0), 0
    for _ in range(2000):
        height, width, step, size = rng.integers(0, (4, 4, 14, 40))
        encoding = rng.choice(["16UC1", "32FC1", "rgb8", "jpeg"])
        image = Image(height=height, width=width, encoding=encoding, step=step, data=bytes(size))
        try:
            assert sensors.depth_m_from_image(image).shape == (height, width)
            read += 1
        except InputError as error:
            assert "image from" in str(error)
    assert 0 < read < 1000


def test_a_cloud_comes_back_without_its_bad_points_and_a_cut_one_is_refused():
    cloud = sensors.cloud_message(Header(), np.array([(1, 2, 3), (np.nan, 0, 0)]))
    assert sensors.points_from_cloud(cloud).tolist() == [[1, 2, 3]]
    cloud.data = cloud.data[:-1]
    with pytest.raises(InputError, match="truncated"):
        sensors.points_from_cloud(cloud)
