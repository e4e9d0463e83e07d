"""Fill a folder with every download: `python -m polgrowth.datasets FOLDER`."""

import argparse
from pathlib import Path

from .sources import download_all

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m polgrowth.datasets", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.expanduser()
    try:
        files = download_all(folder)
    except OSError as error:
        parser.exit(1, f"{error}\n")
    print(f"{len(files)} files are ready. Set POLGROWTH_DATA={folder.resolve()}")
