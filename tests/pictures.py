"""Pictures, and the faults of a host, a board or a DMA done to them in plain NumPy."""

import numpy as np
from dotclock._diagnose.pictures.pattern import draw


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


def underrun(images, frame, line, pixel, late):
    """The DMA repeats one pixel `late` times, and never catches up."""
    _, height, width, _ = np.shape(images)
    stream = np.reshape(images, (-1, 3))
    at = (frame * height + line) * width + pixel
    stalled = np.concatenate([stream[:at], stream[[at - 1] * late], stream[at:-late]])
    return list(stalled.reshape(np.shape(images)))
