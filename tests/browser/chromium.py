"""Finds a Chromium for Playwright. Run as a script, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = [
    "--disable-background-networking", "--disable-component-update", "--disable-quic",
    "--no-proxy-server", "--enable-unsafe-swiftshader",
]  # fmt: skip


def find(playwright):
    names = os.environ.get("CHROMIUM", ""), "chromium", "google-chrome", "chromium-browser"
    paths = [*map(shutil.which, names), playwright.chromium.executable_path]
    return next((path for path in paths if path and Path(path).exists()), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find(playwright), args=FLAGS)


def install():
    with sync_playwright() as playwright:
        if find(playwright):
            return
    if subprocess.call([sys.executable, "-m", "playwright", "install", "chromium"]):
        print("No Chromium could be installed. Install one yourself, or set CHROMIUM to its path.")


if __name__ == "__main__":
    install()
