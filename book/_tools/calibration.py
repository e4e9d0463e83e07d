"""Another name for `python -m book.studies`, which writes book/calibration.csv."""

from ..studies.__main__ import main

if __name__ == "__main__":
    main()
