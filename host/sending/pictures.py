"""Reads an image or an animation, and resizes each frame to a matrix as it is read."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, ImageSequence

from pixelwire.gateware import InputError
from pixelwire.utilities.reading import read_bytes

Size = tuple[int, int]

RESIZES = ("stretch", "fit", "crop")
_LARGEST_FILE, _MOST_FRAMES = 64 << 20, 5000
_MOST_PIXELS, _MOST_PIXELS_IN_ALL = 64_000_000, 2_000_000_000
# A JPEG that is at least twice this size is decoded at a lower resolution, which is faster.
_DRAFT_SIZE = 2048, 2048


class Picture:
    """An image file, turned clockwise by `rotate` degrees. `size` is its size after turning."""

    def __init__(self, path: Path, *, rotate: int = 0) -> None:
        self._path, self._rotate = path, rotate
        self._data = read_bytes(path, _LARGEST_FILE, "an image")
        self.size: Size = next(self._frames())[0].size

    def frames(self, size: Size, resize: str) -> Iterator[tuple[Image.Image, float]]:
        """Yields each frame at `size`, with its duration in seconds. `resize` is in `RESIZES`."""
        for frame, seconds in self._frames():
            yield _resized(frame, size, resize), seconds

    def _frames(self) -> Iterator[tuple[Image.Image, float]]:
        with self._decoding(), Image.open(io.BytesIO(self._data)) as image:
            image.draft(None, _DRAFT_SIZE)
            # Skip the previews that follow a camera's photo (MPO), and the still image that an
            # animated PNG has for viewers that cannot animate.
            count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
            first = int(bool(image.info.get("default_image")) and count > 1)
            pixels = image.width * image.height
            if (
                count > _MOST_FRAMES
                or pixels > _MOST_PIXELS
                or count * pixels > _MOST_PIXELS_IN_ALL
            ):
                raise Image.DecompressionBombError
            for frame in islice(ImageSequence.Iterator(image), first, count):
                turned = self._flattened(frame).rotate(-self._rotate, expand=True)
                # Like browsers, take a missing or tiny delay as 100 ms.
                yield turned, ms / 1000 if (ms := frame.info.get("duration", 0)) > 10 else 0.1

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise InputError(
                f"{self._path} is over the limit of {_MOST_FRAMES} frames, {_MOST_PIXELS:,} pixels "
                f"a frame or {_MOST_PIXELS_IN_ALL:,} in all; make it smaller"
            ) from None
        except Exception:  # Pillow's decoders raise many kinds of error for a damaged file
            raise InputError(
                f"{self._path} is not an image, or is damaged; use a PNG, JPEG or GIF"
            ) from None

    def _flattened(self, frame: Image.Image) -> Image.Image:
        """Returns the frame upright and in RGB, with black behind any transparent parts."""
        frame = ImageOps.exif_transpose(frame)
        if frame.mode[0] in "IF":
            frame = self._in_8_bits(frame)
        if frame.has_transparency_data:
            black = Image.new("RGBA", frame.size, "black")
            frame = Image.alpha_composite(black, frame.convert("RGBA"))
        return frame.convert("RGB")

    def _in_8_bits(self, grey: Image.Image) -> Image.Image:
        """Scales a grey image of more than 8 bits down to 8. Pillow would clip its values.

        A 16-bit image has white at 65535. Floats and 32-bit integers have no agreed white, so we
        take the lowest usual one that covers all the values.
        """
        values = np.asarray(grey)
        whites = {"F": (1, 255, 65535), "I": (255, 65535)}.get(grey.mode, (65535,))
        white = next((each for each in whites if 0 <= values.min() and values.max() <= each), None)
        if white is None:
            raise InputError(
                f"{self._path} has values from {values.min():g} to {values.max():g}, so its black "
                "and white are unknown; save it with 8 or 16 bits a colour"
            )
        return Image.fromarray(np.rint(values * (255 / white)).astype(np.uint8))


def _resized(frame: Image.Image, size: Size, resize: str) -> Image.Image:
    if resize == "crop":
        return ImageOps.fit(frame, size, Image.Resampling.BOX)
    width, height = size
    if resize == "fit":
        scale = min(width / frame.width, height / frame.height)
        width, height = (max(round(side * scale), 1) for side in frame.size)
    resized = Image.new("RGB", size)
    corner = (size[0] - width) // 2, (size[1] - height) // 2
    resized.paste(frame.resize((width, height), Image.Resampling.BOX), corner)
    return resized
