"""What the tests of the page share: driving it, and asking the command for the same."""

import csv
import shlex
import threading
import time
from contextlib import chdir, contextmanager

import pytest
from support import ROOT

import maximin_atlas as ma
from maximin_atlas.cli import cli
from maximin_atlas.web import browsing

SMALL = ROOT / "tests" / "stored" / "format-1" / "catalogue"
EXAMPLES = ROOT / "docs" / "examples"
MARKUP = "<img id=injected src=x>"
FIELDS = ("name", "type", "low", "high", "levels", "scale", "weight", "step", "decimals")
FIELDS += ("distribution", "probabilities")
TYPED_LISTS = [
    ("10 20 30", (10, 20, 30)),
    ("1,2,3", (1, 2, 3)),
    ("[−1, 0, 1]", (-1, 0, 1)),
    ("0,5; 1,0; 1,5", (0.5, 1.0, 1.5)),
    ("0,5, 1,0, 1,5", (0.5, 1.0, 1.5)),
    ("a\tb c\td", ("a", "b c", "d")),
    ("[a] | b | [c]", ("[a]", "b", "[c]")),
    ('5" , x; 1,5 mm; 2,5 mm', ('5" , x', "1,5 mm", "2,5 mm")),
    ("n=1, n=2, n=3", ("n=1", "n=2", "n=3")),
]

on_both_sites = pytest.mark.parametrize("site", ["server", "static_host"], indirect=True)


@contextmanager
def serving(cache, port=0, catalogue=ma.SHIPPED):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MAXIMIN_ATLAS_CACHE", str(cache))
        server = browsing.site_server(port, catalogue)
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def drawn(page):
    page.wait_for_function("document.querySelector('main').dataset.address === location.hash")


def downloaded(page, button="#download"):
    with page.expect_download() as waiting:
        page.click(button, delay=50)  # Chromium drops downloads beyond ten a second.
    return waiting.value


def saved(page, button="#download"):
    return downloaded(page, button).path().read_bytes()


def sheet(rows, **more):
    numbered = {f"{field}{k}": v for k, row in enumerate(rows, 1) for field, v in row.items()}
    return {"view": "sheet", **more, **numbered}


def continuous(name, **more):
    return {"name": name, "type": "continuous", "low": 0, "high": 1, **more}


def listed(name, levels, kind="ordinal", **more):
    return {"name": name, "type": kind, "levels": levels, **more}


def table_of(rows, path):
    """The file that the visitor would write, with no help from the page."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, FIELDS)
        writer.writeheader()
        for row in rows:
            is_list = row["type"] != "fixed" and "levels" in row and row["levels"][:2] != '["'
            writer.writerow(row | ({"levels": f"{{{row['levels']}}}"} if is_list else {}))
    return path


def written(out, *arguments):
    """The command's file. In this process, since starting one takes longer than all the rest."""
    cli.main([*map(str, arguments), "-o", str(out)], standalone_mode=False)
    return out.read_bytes()


def offered(page, folder, out="runs.csv"):
    """What the page's own command writes, from the files that it offers."""
    for button in page.locator("section:has(#command) [id^=download-]").all():
        file = downloaded(page, f"#{button.get_attribute('id')}")
        file.save_as(folder / file.suggested_filename)
    with chdir(folder):
        return written(folder / out, *shlex.split(page.inner_text("#command"))[1:])


def mistake_at(page, field):
    """The message of a field that is marked, which must stand within its own row or group."""
    assert page.get_attribute(f"#{field}", "aria-invalid") == "true"
    message = page.locator(f"#{page.get_attribute(f'#{field}', 'aria-describedby')}")
    box, control = message.bounding_box(), page.locator(f"#{field}").bounding_box()
    assert 0 <= box["y"] - control["y"] < 200
    return message.inner_text()


def notes(page):
    return " ".join(page.locator(".notes .note").all_inner_texts())


def overflowing(page):
    """The page, tables and menus that are wider than what shows of them."""
    return page.evaluate("""() => {
        const pen = document.createElement("canvas").getContext("2d");
        const isCut = (menu) => {
            pen.font = getComputedStyle(menu).font;
            return pen.measureText(menu.selectedOptions[0].text).width + 30 > menu.clientWidth;
        };
        return [...document.querySelectorAll("html, .scroll, select")]
            .filter((box) => box.checkVisibility())
            .filter((box) => box.options ? isCut(box) : box.scrollWidth > box.clientWidth)
            .map((box) => box.id || box.ariaLabel || box.tagName);
    }""")
