"""A camera, open in the viewer."""

import sys
import threading
from dataclasses import replace

import cv2

from bouncelight import FootageError
from bouncelight.footage import Frame, open_footage
from bouncelight.jobs import Options
from bouncelight.nodes.controls import Socket
from bouncelight.sdk.footage import Origin, Pixels, Window, decode, find_encoding, find_matte
from bouncelight.sdk.jobs import ByFrame, hints_of, settings_of
from bouncelight_ui.viewer.media.recipe import Recipe
from bouncelight_ui.viewer.media.take import Feed, Take

# A camera's first frames are dark, while it finds its exposure.
WARM_UP_FRAMES = 10
PATIENCE_SECONDS = 10
USUAL_RATE = 30.0


class Camera(Take):
    """Its `frames` are the few that were kept, to be paused on or to hold a hint."""

    def __init__(self, number: int, options: Options) -> None:
        super().__init__(options)
        self.title = f"camera {number}"
        colorspace = find_encoding(options.colorspace or "srgb").name
        self.recipe = Recipe(colorspace, settings_of(options), hints_of(options))
        self._capture = cv2.VideoCapture(number)
        if not self._capture.isOpened():
            raise FootageError(
                f"cannot open {self.title}: it is not connected, is in use, or needs permission"
            )
        rate = self._capture.get(cv2.CAP_PROP_FPS)
        self.rate = rate if rate > 1 else USUAL_RATE  # some drivers do not say
        self._arrived, self._is_open = threading.Condition(), True
        self._count = 0
        self._latest: Pixels | None = None
        # Reading all the time empties the driver's queue, whose frames would all be late.
        self._thread = threading.Thread(target=self._grab, name="bouncelight-camera", daemon=True)
        self._thread.start()
        try:
            _, first = self._newer_than(WARM_UP_FRAMES)
        except FootageError:
            self.close()
            raise
        self._kept, self.frames, self.size = [first], range(1, 2), (len(first), len(first[0]))

    def read(self, number: int, colorspace: str) -> Frame:
        return replace(self._decoded(self._kept[number - 1], colorspace), number=number)

    def feed(self, after: int, colorspace: str) -> Feed:
        first = count = self._count
        while True:
            count, pixels = self._newer_than(count)
            yield count - first, self._decoded(pixels, colorspace)

    def keep(self, frame: Frame) -> int:
        assert frame.origin
        for number, pixels in enumerate(self._kept, 1):
            if pixels is frame.origin.pixels:
                return number
        self._kept.append(frame.origin.pixels)
        self.frames = range(1, len(self._kept) + 1)
        return len(self._kept)

    def attach(self, socket: Socket, source: str) -> ByFrame:
        """The first frame holds, as a camera has no frame numbers to match."""
        with open_footage(source, "linear" if socket.kind == "mask" else None) as footage:
            frame = footage.read(footage.frames[0])
        picture = frame.rgb
        if socket.kind == "mask":
            picture = find_matte(lambda _: frame, range(1)).of(frame)
        return lambda number: picture

    def close(self) -> None:
        self._is_open = False
        self._thread.join(PATIENCE_SECONDS)

    def _grab(self) -> None:
        while self._is_open:
            has_frame, bgr = self._capture.read()
            with self._arrived:
                if has_frame:
                    self._count, self._latest = self._count + 1, bgr[..., ::-1]
                else:
                    self._is_open = False
                self._arrived.notify_all()
        self._capture.release()

    def _newer_than(self, count: int) -> tuple[int, Pixels]:
        with self._arrived:
            self._arrived.wait_for(
                lambda: self._count > count or not self._is_open, PATIENCE_SECONDS
            )
            if self._latest is None or self._count <= count:
                raise FootageError(f"{self.title} has stopped sending pictures")
            return self._count, self._latest

    def _decoded(self, pixels: Pixels, colorspace: str) -> Frame:
        window = Window(0, 0, pixels.shape[1], pixels.shape[0])
        rgb, _ = decode(pixels, find_encoding(colorspace), premultiplied=False)
        return Frame(0, rgb, origin=Origin(pixels, window, window))


def ask_permission(number: int) -> None:
    """macOS asks the user only when the main thread opens the camera."""
    if sys.platform == "darwin":
        cv2.VideoCapture(number).release()
