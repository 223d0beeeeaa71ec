"""Remake the manual's pictures, and the output that its pages show. `make pictures` runs this."""

import argparse
import contextlib
import io
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import figures
import gallery
from browser import browser_tab
from pages import DOCS, PAGES, PICTURE, ROOT, follow, has_examples
from PIL import Image

IMAGES = DOCS / "images"
_WIDEST, _TALLEST = 1300, 1000  # pixels


def publish(picture: Path | io.BytesIO, target: Path) -> None:
    """256 colours keep it small. They are spread evenly, so that a thin colour bar keeps its own."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((_WIDEST, _TALLEST), Image.Resampling.LANCZOS)
    target.parent.mkdir(exist_ok=True)
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(target, optimize=True)
    print(target.resolve().relative_to(ROOT), flush=True)


def _part_of_report(source: str) -> io.BytesIO:
    file, _, title = source.partition("#")
    with browser_tab(1000) as tab:
        tab.goto(Path(file).absolute().as_uri())
        part = tab.locator("figure").filter(has=tab.get_by_role("heading", name=title, exact=True))
        return io.BytesIO(part.screenshot())


def _runs_in_mlflow() -> io.BytesIO:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "sbo", "ui", "--no-browser", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            words = (word for line in server.stdout or () for word in line.split())
            with browser_tab(_WIDEST) as tab:
                tab.goto(next(word for word in words if "#/experiments" in word))
                tab.locator(".ag-row button").first.click(timeout=120_000)  # unfolds the campaign
                tab.get_by_role("button", name="Close", exact=True).click()  # MLflow's assistant
                tab.wait_for_timeout(2000)
                return io.BytesIO(tab.screenshot())
        finally:
            server.terminate()


def _picture(source: str) -> Path | io.BytesIO:
    if source == "sbo ui":
        return _runs_in_mlflow()
    return _part_of_report(source) if "#" in source else Path(source)


def examples(pages: list[Path] = PAGES) -> None:
    """Follow each page that shows what it makes."""
    for page in filter(has_examples, pages):
        text = page.read_text(encoding="utf-8")
        if "<!-- output -->" not in text and not PICTURE.search(text):
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ["SBO_HOME"] = str(Path(folder, "store"))
            for block, printed in reversed(follow(page)):
                text = text[: block.start("text")] + printed + text[block.end("text") :]
            page.write_text(text, encoding="utf-8", newline="\n")
            for picture in PICTURE.finditer(text):
                publish(_picture(picture["source"]), page.parent / picture["target"])


def methods() -> None:
    for draw in figures.FIGURES:
        draw().savefig(picture := io.BytesIO(), dpi=130)
        publish(picture, IMAGES / f"{draw.__name__}.png")


def studies() -> None:
    """It resumes the runs that it finds in runs/gallery."""
    for name, picture in gallery.write_page(ROOT / "runs" / "gallery").items():
        publish(_picture(picture), IMAGES / "gallery" / f"{name}.png")


def _benchmark(*command: str) -> None:
    """It gets a folder as its last argument, and leaves its pictures at the top of that."""
    folder = ROOT / "runs" / command[0]
    script = ROOT / "benchmarks" / f"{command[0]}.py"
    subprocess.run([sys.executable, script, *command[1:], folder], check=True)
    for picture in sorted(folder.glob("*.png")):
        publish(picture, IMAGES / picture.name)


def measured() -> None:
    if (ROOT.parent / "shared" / "data" / "measured").is_dir():
        _benchmark("measured", "--out")
    else:
        print("The plots of measured farms stay as they are: their data is not in ../shared/data/measured.")


def photos() -> None:
    _benchmark("photos", "picture")


def rans() -> None:
    _benchmark("rans", "--only", "ridges", "--out")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (examples, methods, studies, measured, photos, rans)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"pages, or some of: {', '.join(parts)}")
    names = parser.parse_args().only or list(parts)
    if unknown := [name for name in names if name not in parts and Path(name).resolve() not in PAGES]:
        parser.error(f"{unknown[0]} is no page, and none of {', '.join(parts)}")
    for name in "MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_ID", "MLFLOW_EXPERIMENT_NAME", "SBO_TRACKING":
        os.environ.pop(name, None)  # the examples log to a store of their own
    for name in names:
        parts[name]() if name in parts else examples([Path(name).resolve()])
