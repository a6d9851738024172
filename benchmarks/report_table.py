"""Writes the reports of days of several sizes, opens each in Chromium, and prints a table.

python benchmarks/report_table.py [GRID ...] [--pictures FOLDER]

``--pictures`` saves each page as a laptop, a phone and a printer show it, and the diagram as the manual has it.
"""

import argparse
import shutil
import tempfile
import time
import warnings
from pathlib import Path

from instances import named_day
from playwright.sync_api import sync_playwright

import pyucopf

GAPS = {"5": 0.001, "118": 0.01, "case_ACTIVSg2000": 0.05, "case_ACTIVSg10k": 0.5}
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
NEXT_HOUR = """async () => {
  const started = performance.now();
  byId("later").click();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - started) / 1000;
}"""


def opened(browser, file, device):
    page = browser.new_context(offline=True, **device).new_page()
    page.goto(file.as_uri())
    page.wait_for_selector("#explorer[data-ready]", timeout=120_000)
    return page


def save_pictures(browser, file, folder):
    opened(browser, file, PHONE).screenshot(path=folder / f"{file.stem}_phone.png", full_page=True)
    page = opened(browser, file, LAPTOP)
    page.screenshot(path=folder / f"{file.stem}_laptop.png", full_page=True)
    top, diagram = (page.locator(each).bounding_box() for each in ("#toolbar", "#diagram"))
    clip = top | {"height": diagram["y"] + diagram["height"] - top["y"]}
    page.screenshot(path=folder / f"{file.stem}_diagram.png", full_page=True, clip=clip)
    page.pdf(path=folder / f"{file.stem}.pdf", format="A4")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", default=list(GAPS), help=", ".join(GAPS))
    parser.add_argument("--pictures", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pyucopf.InputWarning)
    print("Grid, MB, Seconds to write, Seconds to open, Seconds to the next hour")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for grid in given.grids:
            day = {"case": "case5_hybrid"} if grid == "5" else named_day(int(grid) if grid.isdecimal() else grid)
            result = pyucopf.runuc(**day, gap=GAPS[grid], solver="open", time_limit=300)
            file, started = Path(folder, f"{grid}.html"), time.perf_counter()
            pyucopf.write_report(file, result)
            written = time.perf_counter()
            page = opened(browser, file, LAPTOP)
            seconds = written - started, time.perf_counter() - written, page.evaluate(NEXT_HOUR)
            print(
                grid,
                f"{file.stat().st_size / 1e6:.1f}",
                *(f"{each:.1f}" for each in seconds),
                sep=", ",
                flush=True,
            )
            if given.pictures:
                save_pictures(browser, file, given.pictures)
            for context in browser.contexts:
                context.close()


if __name__ == "__main__":
    main()
