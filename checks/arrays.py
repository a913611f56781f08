"""Arrays as NumPy, SciPy, h5py and Pillow write them: every sample comes back where it belongs."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
from _tool import caustic
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]

SHAPE = (61, 47)
RANDOM = np.random.default_rng(1)
VALUES = RANDOM.normal(size=SHAPE)
LEVELS = RANDOM.integers(0, 256, size=SHAPE).astype(np.uint8)
MASK = LEVELS > 127

# The keys that name each array in a problem file, and the samples that they must give.
expected: dict[str, Array] = {}


def expect(file: str, name: str | None, samples: Array) -> None:
    expected[f'file = "{file}"' + (f', name = "{name}"' if name else "")] = samples


def write_archives() -> None:
    np.savez("one.npz", VALUES)
    expect("one.npz", None, VALUES)
    np.savez_compressed("many.npz", mask=MASK, columns=np.asfortranarray(VALUES)[None, :, :, None], note="text")
    expect("many.npz", "mask", MASK)
    expect("many.npz", "columns", VALUES)


def write_matlab() -> None:
    arrays: dict[str, Array] = {"speed": VALUES, "single": VALUES.astype(np.float32), "mask": MASK, "levels": LEVELS}
    for file, compressed in ("v6.mat", False), ("v7.mat", True):
        others = {"note": "text", "cell": np.array([1, "a"], dtype=object), "model": {"dx": 1, "in": {"vp": -VALUES}}}
        scipy.io.savemat(file, others | arrays, do_compression=compressed)
        expect(file, "model.in.vp", -VALUES)
        for name, samples in arrays.items():
            expect(file, name, samples)

    # Version 7.3 is HDF5 behind MATLAB's own header, with the axes reversed.
    with h5py.File("v73.mat", "w", userblock_size=512) as out:
        out.create_dataset("speed", data=VALUES.T, compression="gzip").attrs["MATLAB_class"] = np.bytes_("double")
        out.create_dataset("note", data=np.ones((4, 1), np.uint16)).attrs["MATLAB_class"] = np.bytes_("char")
        out["#refs#/a"] = [0, 0]
    with Path("v73.mat").open("r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    expect("v73.mat", None, VALUES)


def write_hdf5(version: str) -> None:
    """Small chunks make deep trees and paged arrays; many links and attributes move into heaps."""
    file = f"{version}.h5"
    layouts: dict[str, dict[str, Any]] = {
        "plain": {},
        "whole": {"chunks": SHAPE, "compression": "gzip"},
        "tiles": {"chunks": (8, 5), "compression": "gzip", "shuffle": True, "fletcher32": True},
        "lzf": {"chunks": (30, 30), "compression": "lzf", "shuffle": True},
        "paged": {"chunks": (1, 2), "maxshape": (70, 50)},
        "rows": {"chunks": (2, 1), "maxshape": (None, 47)},
        "columns": {"chunks": (7, 3), "maxshape": (61, None), "compression": "gzip"},
        "both": {"chunks": (1, 1), "maxshape": (None, None)},
        "both_packed": {"chunks": (4, 4), "maxshape": (None, None), "compression": "gzip"},
    }
    with h5py.File(file, "w", libver=version) as out:
        for name, layout in layouts.items():
            out.create_dataset(f"layouts/{name}", data=np.round(VALUES, 1), **layout)
            expect(file, f"/layouts/{name}", np.round(VALUES, 1))

        out["named"] = np.dtype("<f4")
        for name, kind in {"big": ">f8", "half": "<f2", "short": ">i2", "shared": out["named"]}.items():
            expect(file, name, out.create_dataset(name, data=LEVELS - 100.0, dtype=kind)[...])
        out["mask"] = MASK
        expect(file, "mask", MASK)

        partial = out.create_dataset("partial", SHAPE, "f8", chunks=(8, 8), fillvalue=2.5)
        partial[20:30, 5:9] = 1
        expect(file, "partial", partial[...])

        packed = out.create_dataset("packed", data=LEVELS)
        packed.attrs.update({f"note{n}": n for n in range(20)} | {"scale_factor": 0.5, "add_offset": 3})
        expect(file, "packed", 0.5 * LEVELS + 3)

        for n in range(1200):
            out[f"crowd/a_rather_long_name_{n}"] = VALUES if n == 1111 else n
        expect(file, "crowd/a_rather_long_name_1111", VALUES)


def write_pictures() -> None:
    def save(file: str, pixels: Array, mode: str | None = None) -> None:
        picture = Image.fromarray(np.flip(pixels.swapaxes(0, 1), axis=0))
        (picture.convert(mode) if mode else picture).save(file)

    deep = 255 * LEVELS.astype(np.uint16) + 1
    for file, pixels in ("grey.pgm", LEVELS), ("grey.png", LEVELS), ("deep.png", deep), ("deep.pgm", deep):
        save(file, pixels)
        expect(file, None, pixels)
    for file, mode in ("rgb.png", "RGB"), ("palette.png", "P"), ("rgb.ppm", "RGB"):
        save(file, LEVELS, mode)
        expect(file, None, LEVELS)
    for file, white in ("bits.png", 255), ("bits.pbm", 1):
        save(file, MASK)
        expect(file, None, white * MASK)
    save("ink.png", np.dstack([np.zeros_like(LEVELS), LEVELS]))
    expect("ink.png", None, 255 - LEVELS)


write_archives()
write_matlab()
write_hdf5("earliest")
write_hdf5("latest")
write_pictures()

# The box makes each sample's coordinates its indices, and the result evaluates every array there.
indices = np.argwhere(RANDOM.random(SHAPE) < 0.1).tolist() + [[0, 0], [SHAPE[0] - 1, SHAPE[1] - 1]]
names = [f"a{n}" for n in range(len(expected))]
data = "\n".join(f"{name} = {{ {keys} }}" for name, keys in zip(names, expected, strict=True))
Path("arrays.toml").write_text(f"""
[data]
{data}
[equation]
hamiltonian = "norm(p)^2/2"
initial = "0"
time = 0.1
[domain]
lower = [0, 0]
upper = [{SHAPE[0] - 1}, {SHAPE[1] - 1}]
[report]
points = {indices}
evaluate = {names}
""")
result = caustic("solve", "arrays.toml")
assert [warning["code"] for warning in result["warnings"]] == ["several_minima"], result["warnings"]
for n, (keys, samples) in enumerate(expected.items()):
    found = [point["evaluate"][n]["estimate"] for point in result["points"]]
    np.testing.assert_allclose(found, [samples[i, j] for i, j in indices], rtol=1e-12, atol=1e-12, err_msg=keys)
print(f"{len(expected)} arrays agree at {len(indices)} samples each")
