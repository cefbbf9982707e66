"""A picture on the wires, and the faults of a host, a board or a DMA done to it in plain NumPy."""

import numpy as np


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
    """The numbered runs of the buffer keep the old content. A pixel's bytes are in the order BGR."""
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
