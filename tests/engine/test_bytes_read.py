"""A check reads a text file once for its digest, and little more than once for all else."""

from pathlib import Path

import dotclock
import numpy as np
import pytest
from exports import Recording, saleae_csv, vcd
from model import Q57, TYPICAL

COUNTERS = Path("/proc/self/io")
pytestmark = pytest.mark.skipif(not COUNTERS.exists(), reason="the system does not count the bytes read")


def bytes_read():
    return int(COUNTERS.read_text().split()[1])


def times_read(path, page):
    def check():
        dotclock.check(path, Q57).to_html(page)

    check()  # The first check also reads the modules that it imports.
    before = bytes_read()
    check()
    return (bytes_read() - before) / path.stat().st_size


@pytest.mark.parametrize("write", [saleae_csv, vcd])
def test_a_file_of_a_few_megabytes(write, tmp_path):
    path = write(Recording(TYPICAL[Q57].sampled(500e6)), tmp_path)
    path.write_bytes(b"".join(path.read_bytes()[:3_000_000].splitlines(keepends=True)[:-1]))
    assert times_read(path, tmp_path / "page.html") < 2.2


def wide_table(path, rare):
    """Over 16 MiB of a clock and a bus, which counts to 3 but for one `rare` value."""
    values = np.arange(60_000) // 4 % 4
    values[41_234] = rare
    rows = (f"{80 * row},{row % 2},{value}{' ' * 300}" for row, value in enumerate(values))
    path.write_text("\n".join(["Time [ns],CK,bus", *rows, ""]))
    return path


def test_a_large_table_whose_cells_must_all_be_counted(tmp_path):
    path = wide_table(tmp_path / "large.csv", rare=1)
    assert times_read(path, tmp_path / "page.html") < 2.2
    assert dotclock.open(path).edges("CK")[1] == pytest.approx(80e-9 * np.arange(1, 60_000))


def test_a_rare_value_in_a_large_table_still_sets_the_width_of_its_bus(tmp_path):
    edges = dotclock.open(wide_table(tmp_path / "large.csv", rare=130)).edges("bus[7]")[1]
    assert list(edges) == pytest.approx([80e-9 * 41_234, 80e-9 * 41_235])


@pytest.mark.parametrize("faults", [(), "wrong-edge"])
def test_a_check_with_its_picture_and_its_page_reads_the_file_and_its_digest(tmp_path, faults):
    path, picture = tmp_path / "bus.vcd", dotclock.test_pattern(Q57)
    dotclock.synthesize(Q57, picture, frames=6, faults=faults).save(path)
    # The first time, Python reads its own modules.
    for _ in range(2):
        before = bytes_read()
        dotclock.check(path, Q57, expect=picture).to_html()
    assert bytes_read() - before < 2.2 * path.stat().st_size
