"""Figures as PDF, SVG and PNG, each laid out only once."""

import io
import struct
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..figures import Figure, drawing, render

DPI = 300

_INCHES_IN_A_METRE = 1 / 0.0254


def images_of(figures: Sequence[Figure]) -> list[dict[str, bytes]]:
    """For each figure, its files by their endings. The figures are final from then on."""
    with ThreadPoolExecutor(1) as packer:  # zlib leaves the interpreter free to draw
        started = []
        for figure in figures:
            _fix_layout(figure)
            png = packer.submit(_png, *_pixels(figure))
            figure.svg = render(figure, "svg")
            started.append(({"svg": figure.svg, "pdf": render(figure, "pdf", DPI)}, png))
        return [images | {"png": png.result()} for images, png in started]


def _fix_layout(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        with drawing():
            engine.execute(figure)
            figure.set_layout_engine(None)


def _pixels(figure: Figure) -> tuple[memoryview, int]:
    buffer = io.BytesIO()
    with drawing():
        figure.savefig(buffer, format="rgba", dpi=DPI)
    return buffer.getbuffer(), int(figure.get_figwidth() * DPI + 1e-8)


def _png(pixels: memoryview, width: int) -> bytes:
    """Pillow tries five filters on every row, which takes longer than drawing the figure."""
    rows = np.frombuffer(pixels, np.uint8).reshape(-1, 4 * width)
    filtered = np.full((len(rows), 1 + 4 * width), 2, np.uint8)  # 2: less the row above
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    density = round(DPI * _INCHES_IN_A_METRE)
    chunks = {
        b"IHDR": struct.pack(">2I5B", width, len(rows), 8, 6, 0, 0, 0),  # 8 bits of R, G, B and A
        b"pHYs": struct.pack(">2IB", density, density, 1),
        b"IDAT": packer.compress(filtered.data) + packer.flush(),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
