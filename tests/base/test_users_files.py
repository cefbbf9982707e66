"""TOML files, pictures and consoles as users have them."""

import struct
import zlib

import boards
import dotclock
import pytest


def test_no_break_spaces_are_spaces_outside_strings(tmp_path):
    (tmp_path / "panel.toml").write_text(boards.PANEL_TEXT.replace(" ", "\u00a0"), "utf-8")
    assert dotclock.Panel.load(tmp_path / "panel.toml") == boards.PANEL
    (tmp_path / "wiring.toml").write_text('format\u00a0= 1\n[map]\nCK =\u202f"D\u00a00"', "utf-8")
    assert dotclock.Wiring.load(tmp_path / "wiring.toml").map == {"CK": "D\u00a00"}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("液晶パネル", "shift_jis"), ("液晶屏", "gbk"), ("패널", "cp949"), ("Панель", "cp1251")],
)
def test_a_value_in_a_legacy_code_page_is_refused_but_a_comment_does_no_harm(tmp_path, name, encoding):
    (path := tmp_path / "panel.toml").write_text(boards.PANEL_TEXT.replace("TINY", name), encoding)
    with pytest.raises(dotclock.PanelError, match=r"line 3: .* legacy code page.* UTF-8"):
        dotclock.Panel.load(path)
    path.write_text(f"# {name}\n{boards.PANEL_TEXT}", encoding)
    assert dotclock.Panel.load(path) == boards.PANEL


def test_western_text_in_its_code_page_is_read(tmp_path):
    name = "Größe 5 µs ±2 °C “été”"
    (tmp_path / "panel.toml").write_text(boards.PANEL_TEXT.replace("TINY", name), "cp1252")
    assert dotclock.Panel.load(tmp_path / "panel.toml").name == name


def png_without_pixels(side):
    """Unpacking it would be an error of another kind."""
    chunks = [b"IHDR" + struct.pack(">2I5B", side, side, 8, 2, 0, 0, 0), b"IDAT", b"IEND"]
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [10_000, 60_000])
def test_a_picture_is_refused_by_its_size_before_it_is_unpacked(tmp_path, side):
    (path := tmp_path / "vast.png").write_bytes(png_without_pixels(side))
    with pytest.raises(dotclock.UsageError, match=f"is {side}x{side}, which is larger than any panel"):
        dotclock.synthesize(boards.PANEL, path)
    with pytest.raises(dotclock.UsageError, match=f"is {side}x{side}, but TINY shows 16x8"):
        dotclock.check(boards.capture(), boards.PANEL, expect=path)
