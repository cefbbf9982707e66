"""`dotclock view` as a server, and both viewers in Chromium."""

import http.client
import os
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from model import Q57, exact
from processes import IS_WINDOWS, PATIENCE_S, running, stop
from viewing import EARLY, early_latches_ns, latch_ns

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
# Windows allows no angle brackets in a file's name.
MARKUP = "&lt;img src=x&gt;" if IS_WINDOWS else "<img src=x onerror=alert(1)>"


@contextmanager
def viewing(*arguments):
    with running("-m", "dotclock", "view", "--no-browser", *arguments) as process:
        yield process, next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / f"{MARKUP}.vcd"
    exact({"<b>clock" if wire == "CK" else wire: edges for wire, edges in EARLY.edges().items()}).save(path)
    return path


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as chromium:
        expect.set_options(timeout=1000 * PATIENCE_S)
        yield chromium


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1300, "height": 1200}) as page:
        page.set_default_timeout(1000 * PATIENCE_S)
        yield page


def part(page, name):
    return page.locator(f"[data-part={name}]")


def click_pixel(page, x, y):
    canvas = page.locator("[data-part=picture][aria-busy=false]")
    scale, left, top = (float(canvas.get_attribute(f"data-{name}")) for name in ("scale", "left", "top"))
    canvas.click(position={"x": left + (x + 0.5) * scale, "y": top + (y + 0.5) * scale})


def click_waveform(page, lane, time_ns, **options):
    canvas, name = part(page, "waveform"), page.locator(f"[data-track={lane}]").bounding_box()
    start, end = (1e9 * float(canvas.get_attribute(f"data-{name}")) for name in ("start", "end"))
    box = canvas.bounding_box()
    x, y = box["width"] * (time_ns - start) / (end - start), name["y"] - box["y"] + name["height"] / 2
    canvas.click(position={"x": x, "y": y}, **options)


def wait_for_span(page, condition):
    """The condition is JavaScript, on `start` and `end` in ns."""
    span = "const [start, end] = [canvas.dataset.start * 1e9, canvas.dataset.end * 1e9]"
    page.wait_for_function(
        f"canvas => {{ {span}; return {condition} }}", arg=part(page, "waveform").element_handle()
    )


def test_the_server_answers_only_its_own_address_and_ends_at_ctrl_c(capture):
    with viewing(capture, "--map", "CK=<b>clock") as (process, url):
        address = urlsplit(url)

        def status(target, method="GET", **headers):
            with closing(http.client.HTTPConnection(address.netloc, timeout=PATIENCE_S)) as connection:
                connection.request(method, target, '{"ask": "Open"}' if method == "POST" else None, headers)
                return connection.getresponse().status

        assert address.hostname == "127.0.0.1"
        for method in "GET", "POST":
            assert status(f"/?{address.query}", method) == 200
            assert status("/", method) == status(f"/?{address.query}x", method) == 403
            assert status(f"/?{address.query}", method, Host=f"other.invalid:{address.port}") == 403
            assert status(f"/pyproject.toml?{address.query}", method) == 404
        stop(process)
        assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, "")


def test_options_of_a_check_need_a_panel(cli, capture):
    status, _, said = cli("view", capture, "--partial")
    assert (status, said) == (2, "dotclock: --partial belongs to a check. Give --panel too.\n")


def test_in_a_browser_the_three_parts_follow_each_other(page, capture):
    problems, fetched = [], set()
    page.on("pageerror", lambda problem: problems.append(problem))
    page.on("request", lambda request: fetched.add(request.url))
    with viewing(capture, "--panel", Q57, "--map", "CK=<b>clock") as (_, url):
        page.goto(url)
        click_pixel(page, 100, 50)
        edge = latch_ns(100, 50)
        expect(part(page, "place")).to_contain_text(f"latched at {edge / 1e6} ms")
        expect(part(page, "place")).to_contain_text("x 100, y 50")
        wait_for_span(page, f"Math.abs(start + end - 2 * {edge}) < 1")

        part(page, "picture").hover()
        expect(part(page, "hover")).to_contain_text(
            re.compile(r"x 1\d\d, y 1\d\d: R \d+, G \d+, B \d+, latched at")
        )

        click_waveform(page, "CK", latch_ns(102, 50) + 4)
        expect(part(page, "place")).to_contain_text("x 102, y 50")
        click_waveform(page, "CK", latch_ns(99, 50) - 4, modifiers=["Shift"])
        expect(part(page, "interval")).to_have_text("480 ns = 3 clocks")
        with page.expect_download() as download:
            page.get_by_text("Save VCD").click()
        assert "$scope module pixel" in download.value.path().read_text()
        part(page, "waveform").hover()
        page.mouse.wheel(0, -170)
        wait_for_span(page, "Math.abs(end - start - 800) < 1")

        page.locator("[data-row='data.hold']").click()
        expect(part(page, "place")).to_contain_text("Tdh = 6 ns")
        page.keyboard.press("n")
        wait_for_span(page, f"Math.abs(start + end - 2 * {early_latches_ns()[1] + 6}) < 1")

        expect(page.locator(".view")).to_contain_text(MARKUP)
        expect(page.locator("[data-track=CK]")).to_have_text("CK<b>clock")
    assert problems == []
    assert {each for each in fetched if not each.startswith(("data:", "blob:"))} == {url}


@contextmanager
def jupyter_lab(folder):
    """Yields the address of `folder/view.ipynb`. The server keeps all its files in that folder."""
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    offline = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    offline += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | dict.fromkeys(homes, str(folder / "home"))
    with running(
        "-m", "jupyterlab", *options, *offline, cwd=folder, env=environment, stderr=subprocess.PIPE
    ) as lab:
        found = next(
            found for line in lab.stderr if (found := re.search(r"(http://127\S+/lab)(\?\S+)", line))
        )
        yield f"{found[1]}/tree/view.ipynb{found[2]}"
        lab.terminate()
        lab.communicate(timeout=PATIENCE_S)


def test_in_jupyterlab_a_click_reaches_python_and_the_saved_notebook_has_a_picture(page, capture, tmp_path):
    pytest.importorskip("jupyterlab")
    nbformat = pytest.importorskip("nbformat")
    check = f"dotclock.check({str(capture)!r}, {Q57!r}, wiring={{'CK': '<b>clock'}})"
    cells = [
        f"import dotclock\nview = {check}.explore()\nview",
        "print(view.pixel, round(view.time_s * 1e9))\nview.pixel = 7, 9",
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel)
    nbformat.write(notebook, path := tmp_path / "view.ipynb")

    def run(command):
        page.evaluate("command => jupyterapp.commands.execute(command).then(() => {})", command)

    with jupyter_lab(tmp_path) as url:
        page.goto(url)
        page.wait_for_function(
            "() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        run("notebook:run-cell-and-select-next")
        click_pixel(page, 100, 50)
        expect(part(page, "place")).to_contain_text("x 100, y 50")
        still = page.get_by_text("This is a still picture")
        expect(still).to_be_hidden()

        page.locator(".jp-InputArea-editor").nth(1).click()
        run("notebook:run-cell")
        expect(page.locator(".jp-OutputArea").nth(1)).to_contain_text(f"(100, 50) {latch_ns(100, 50)}")
        expect(part(page, "place")).to_contain_text("x 7, y 9")

        run("docmanager:save")
        assert "image/png" in nbformat.read(path, 4).cells[0].outputs[-1].data
        assert still.count() == 1
