"""Pictures, and the faults of a host, a board or a DMA done to them in plain NumPy."""

from itertools import product
from string import ascii_letters

import numpy as np
from dotclock._diagnose.pictures.pattern import draw
from PIL import Image, ImageDraw


def flat(rng, width, height):
    return np.broadcast_to(rng.integers(0, 256, 3, np.uint8), (height, width, 3)).copy()


def text(rng, width, height):
    """Lines of random glyphs in a few colours, on a plain ground with margins."""
    image = flat(rng, width, height) * np.uint8(rng.integers(2))
    glyphs, inks = rng.random((26, 7, 5)) < 0.4, rng.integers(0, 256, (4, 3))
    for top in range(10, height - 16, 12):
        ink = inks[rng.integers(len(inks))]
        for left in range(8, rng.integers(width // 3, width - 8), 6):
            image[top : top + 7, left : left + 5][glyphs[rng.integers(26)]] = ink
    return image


def photo(rng, width, height):
    """Smooth waves of colour with a little noise."""
    y, x = np.mgrid[:height, :width][..., None]
    waves = sum(np.sin(x * rng.random(3) / 15 + y * rng.random(3) / 15 + rng.random(3) * 6) for _ in range(3))
    return (128 + 45 * waves + rng.normal(0, 2, waves.shape)).clip(0, 255).astype(np.uint8)


def interface(rng, width, height):
    """A flat user interface: a title bar, and cards with buttons and labels, in a few colours."""
    ground, bar, card, accent, ink = rng.integers(0, 256, (5, 3))
    screen = Image.new("RGB", (width, height), tuple(ground * (rng.random() < 0.75)))
    pen, top = ImageDraw.Draw(screen), height // 8

    def label(x, y):
        pen.text((x, y), "".join(rng.choice(list(ascii_letters + "   "), rng.integers(4, 12))), tuple(ink))

    pen.rectangle((0, 0, width, top), tuple(bar))
    label(6, top // 4)
    rows, columns = rng.integers(2, 5), rng.integers(1, 4)
    across, down = width // columns, (height - top) // rows
    for x, y in product(range(0, columns * across, across), range(top, top + rows * down, down)):
        pen.rounded_rectangle((x + 5, y + 5, x + across - 5, y + down - 3), 4, tuple(card))
        label(x + 10, y + 7)
        left = x + rng.integers(8, across // 2)
        pen.rounded_rectangle((left, y + down // 2, left + across // 3, y + down * 3 // 4), 3, tuple(accent))
    return np.array(screen)


def pattern(rng, width, height):
    return draw(width, height, 8)


def wires(image, bits=6):
    """The level of each wire at each pixel, by name."""
    return {
        f"{colour}{bit}": image[..., index] >> (8 - bits + bit) & 1
        for index, colour in enumerate("RGB")
        for bit in range(bits)
    }


def place_of(wire):
    return 4 + 8 * "RGB".index(wire[0]) + int(wire[1])


def words(levels):
    """A frame as the decoder gives it, with every pixel painted."""
    return sum(level.astype(np.uint32) << place_of(wire) for wire, level in levels.items()) | 1


def swap_565_bytes(image):
    red, green, blue = np.moveaxis(image.astype(np.uint16), -1, 0)
    word = (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).byteswap()
    return np.dstack([word >> 11 << 3, (word >> 5 & 63) << 2, (word & 31) << 3]).astype(np.uint8)


def shift(image, dx, dy):
    """Black comes in at the edges."""
    height, width, _ = image.shape
    padded = np.pad(image, ((abs(dy),) * 2, (abs(dx),) * 2, (0, 0)))
    return padded[abs(dy) - dy :, abs(dx) - dx :][:height, :width]


def read_with_stride(image, stride):
    height, width, _ = image.shape
    memory = np.concatenate([image.reshape(-1, 3), np.zeros_like(image).reshape(-1, 3)])
    return np.stack([memory[line * stride :][:width] for line in range(height)])


def slip(images, frame, line, pixel, late):
    """The DMA repeats one pixel `late` times, and never catches up."""
    _, height, width, _ = np.shape(images)
    stream = np.reshape(images, (-1, 3))
    at = (frame * height + line) * width + pixel
    stalled = np.concatenate([stream[:at], stream[[at - 1] * late], stream[at:-late]])
    return list(stalled.reshape(np.shape(images)))


def start_late(image, pixels):
    """The buffer is read from that many pixels before its start, so each line spills into the next."""
    return np.roll(image.reshape(-1, 3), pixels, axis=0).reshape(image.shape)


def run_dry(image, starts, colour=None):
    """Each line in `starts` repeats its last pixel, or shows `colour`, from the pixel that is given."""
    image = image.copy()
    for line, start in starts.items():
        image[line, start:] = image[line, start - 1] if colour is None else colour
    return image


def reorder(image, block, order):
    """Each whole group of blocks of that many pixels goes out in `order`."""
    stream, group = image.reshape(-1, 3).copy(), block * len(order)
    groups = stream[: len(stream) // group * group].reshape(-1, len(order), block, 3)
    groups[:] = groups[:, list(order)]
    return stream.reshape(image.shape)


def leave_stale(image, old, run_bytes, runs, pixel_bytes=3):
    """The numbered runs of the buffer, whose pixels have their bytes in the order BGR, keep the old content."""
    padding = ((0, 0), (0, 0), (0, pixel_bytes - 3))
    memory, before = (np.pad(each[..., ::-1], padding).ravel() for each in (image, old))
    for run in runs:
        memory[run * run_bytes :][:run_bytes] = before[run * run_bytes :][:run_bytes]
    return memory.reshape(*image.shape[:2], -1)[..., 2::-1]


def dither(rng, image, least, most):
    return (image + rng.integers(least, most + 1, image.shape)).clip(0, 255).astype(np.uint8)


def scan_at_depth(image, stored, scanned):
    """A little-endian buffer of `stored` bits per pixel, with zeros behind it, is read with `scanned`."""
    red, green, blue = np.moveaxis(image.astype("<u4"), -1, 0)
    word = red >> 3 << 11 | green >> 2 << 5 | blue >> 3 if stored == 16 else red << 16 | green << 8 | blue
    memory = word.astype("<u4").tobytes()
    memory = np.frombuffer(memory, np.uint8).reshape(-1, 4)[:, : stored // 8].ravel()
    pixels = np.pad(memory, (0, len(memory)))[: red.size * scanned // 8].reshape(*red.shape, -1)
    if scanned > 16:
        return pixels[..., 2::-1]
    low, high = pixels[..., 0], pixels[..., 1]
    return np.dstack([high & 0xF8, high << 5 | low >> 5 << 2, low << 3])


def tear(old, new, line):
    return np.vstack([old[:line], new[line:]])
