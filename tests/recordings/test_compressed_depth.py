import struct
from itertools import groupby

import numpy as np
import pytest
from support.bags import png

from spot_fetch.recordings.compressed_depth import depth_m_from_compressed


def rvl(pixels):
    """One number at a time, unlike the decoder."""
    numbers, last = [0] * bool(pixels.flat[0]), 0
    for valid, run in groupby(pixels.ravel().tolist(), bool):
        numbers.append(len(run := list(run)))
        for value in run * valid:
            numbers.append(2 * (value - last) if value >= last else 2 * (last - value) - 1)
            last = value
    digits = ""
    for number in numbers + [0] * (not pixels.flat[-1]):
        *low, high = map(int, f"{number:o}"[::-1])
        digits += "".join(f"{8 + digit:x}" for digit in low) + str(high)
    words = [int(digits[at : at + 8].ljust(8, "0"), 16) for at in range(0, len(digits), 8)]
    return struct.pack(f"<{len(words) + 2}I", *pixels.shape[::-1], *words)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pack", [png, rvl])
def test_millimetres_and_inverse_depth_come_back_as_metres(pack, seed):
    rng = np.random.default_rng(seed)
    depth_m = rng.uniform(0.3, 9, (7, 9)) * (rng.random((7, 9)) < seed / 5)
    packed = bytes(12) + pack((1000 * depth_m).astype(int))
    form = f"compressedDepth {pack.__name__}"
    assert depth_m_from_compressed(f"16UC1; {form}", packed) == pytest.approx(depth_m, abs=0.0011)
    gain_m, offset = 10100, -1009  # image_transport's defaults
    inverse = np.where(depth_m, gain_m / depth_m.clip(0.1) + offset, 0).astype(int)
    packed = struct.pack("<iff", 0, gain_m, offset) + pack(inverse)
    assert depth_m_from_compressed(f"32FC1; {form}", packed) == pytest.approx(depth_m, abs=0.01)


@pytest.mark.parametrize("pack", [png, rvl])
def test_data_that_is_cut_off_is_refused(pack):
    packed = bytes(12) + pack(np.random.default_rng(0).integers(9000, size=(9, 9)))
    for length in range(0, len(packed) - 30, 7):
        with pytest.raises(ValueError, match="damaged"):
            depth_m_from_compressed("16UC1; compressedDepth", packed[:length])
