"""Print the built site as one PDF, and link the site to it: `python -m book._tools.pdf`."""

import argparse
from pathlib import Path

from playwright.sync_api import sync_playwright

from .pages import ROOT, all_pages
from .site.printable import Printable
from .site.printing import NAME, NoBrowser, launch, link_from_site, print_book


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", nargs="?", type=Path, default=ROOT / "_build")
    build = parser.parse_args().build.resolve()
    site, target = build / "html", build / "pdf" / NAME
    pages = [site / page.relative_to(ROOT).with_suffix(".html") for page in all_pages()]
    if absent := [page for page in pages if not page.exists()]:
        parser.exit(1, f"{absent[0]} is missing. Run `make book` first.\n")
    with sync_playwright() as playwright:
        try:
            browser = launch(playwright)
        except NoBrowser as error:
            parser.exit(1, f"{error}\n")
        writer = print_book(browser, Printable(pages))
    target.parent.mkdir(exist_ok=True)
    writer.write(target)
    link_from_site(target, pages, site)
    print(f"{target} has {len(writer.pages)} pages.")


if __name__ == "__main__":
    main()
