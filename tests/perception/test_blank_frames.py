import cv2
import numpy as np
import pytest
from support.data import public_data

from spot_fetch.perception.blank_frames import is_blank_depth, is_blank_image


@pytest.mark.parametrize("level", [3, 40, 250])
@pytest.mark.parametrize("shape", [(480, 640), (480, 640, 3)])
def test_an_even_image_is_blank_however_noisy_and_one_with_a_leg_in_it_is_not(level, shape):
    image = np.random.default_rng(0).normal(level, 6, shape).clip(0, 255).astype(np.uint8)
    assert is_blank_image(image)
    image[100:300, 300:340] = 128
    assert not is_blank_image(image)


def test_depth_with_next_to_no_reading_is_blank():
    depth_m = np.zeros((240, 424), np.float32)
    depth_m[5, :10] = 1.0
    assert is_blank_depth(depth_m)


def test_no_frame_of_a_real_spot_is_blank():
    files = [f for f in public_data("rgbd/spot_images").glob("*/*") if f.suffix in (".png", ".jpg")]
    frames = [cv2.imread(str(file), cv2.IMREAD_UNCHANGED) for file in files]
    depths = [frame / np.float32(1000) for frame in frames if frame.dtype == np.uint16]
    images = [frame for frame in frames if frame.dtype == np.uint8]
    assert (len(depths), len(images)) == (3, 9)
    assert not any(map(is_blank_depth, depths))
    assert not any(map(is_blank_image, images))
