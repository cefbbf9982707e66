"""Random pictures of the kinds that hosts show. Each takes a generator, a width and a height."""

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


def page(rng, width, height):
    """A light or a dark page: a coloured title bar, and rows with a label and a coloured button."""
    shade = int(rng.integers(0, 48))
    ground, ink = [(255 - shade,) * 3, (shade,) * 3][:: rng.choice([1, -1])]
    screen = Image.new("RGB", (width, height), ground)
    pen, pitch = ImageDraw.Draw(screen), int(rng.integers(14, 24))
    pen.fontmode = "1"
    for top in range(0, height, pitch):
        left = rng.integers(width // 2, width - 16) if top else 0
        box = (left, top + 2, width - 6, top + pitch - 4) if top else (0, 0, width, pitch - 2)
        pen.rectangle(box, tuple(rng.integers(0, 256, 3)))
        pen.text((4, top + 1), "".join(rng.choice(list(ascii_letters), rng.integers(4, 9))), ink)
    return np.array(screen)


def pattern(rng, width, height):
    return draw(width, height, 8)
