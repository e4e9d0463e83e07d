"""A page gives the same outputs on machines that are set up unlike this one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from fontTools.ttLib import TTFont
from nbformat.v4 import new_code_cell

from book._tools.pages import ROOT, read_stored, write_steady
from book._tools.refresh import refresh
from book._tools.running.execution import PageFailed

DRAWS = (
    "import pathlib, matplotlib.pyplot as plt\n"
    "from polgrowth.report import figure, use_style\n"
    "use_style()\n"
    "_, ax = plt.subplots()\n"
    "ax.hist([1, 2, 2, 5])\n"
    "ax.set_title('Néstor')\n"
    "figure(ax, 'Bars.', alt='Bars.')\n"
    "print(pathlib.Path('name.txt').read_text())"
)
REFRESH = "import sys, pathlib, book._tools.refresh as r; r.refresh(pathlib.Path(sys.argv[1]))"
NBVAL = ["-m", "pytest", "-c", "pyproject.toml", "-p", "no:cacheprovider"]
NO_FONTCONFIG = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows lists fonts in its registry, not in a home folder."
)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def home_at(home):
    places = {"XDG_CACHE_HOME": ".cache", "XDG_CONFIG_HOME": ".config", "MPLCONFIGDIR": "mpl"}
    places |= {"HOME": "", "USERPROFILE": "", "IPYTHONDIR": ".ipython"}
    return {name: str(home / place) for name, place in places.items()}


def one_weight_font(folder):
    """A first run, with a stand-in for the regular-only Arial Unicode MS of macOS."""
    font = TTFont(Path(matplotlib.get_data_path()) / "fonts/ttf/DejaVuSans.ttf")
    for record in font["name"].names:
        if record.nameID in (1, 4, 16):
            record.string = "Arial Unicode MS"
    (folder / ".fonts").mkdir()
    font.save(folder / ".fonts" / "stand-in.ttf")
    return home_at(folder)


def unwritable_home(folder):
    # Nobody can make a folder inside a file, whereas root ignores permissions.
    return home_at(write(folder / "a file", "") / "home")


def accents_and_an_old_locale(folder):
    (home := folder / "José María").mkdir()
    old = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    return home_at(home) | old


def personal_settings(folder):
    write(folder / "mpl/matplotlibrc", "hist.bins: 3\nfont.family: Absent\nno.such.key: 1")
    startup = write(folder / ".ipython/profile_default/startup/mine.py", "print = repr")
    return home_at(folder) | {"PYTHONSTARTUP": str(startup), "MPLBACKEND": "svg"}


def python(*arguments, env):
    command = [sys.executable, *arguments]
    options = {"capture_output": True, "text": True, "errors": "replace"}
    done = subprocess.run(command, cwd=ROOT, env=os.environ | env, **options)
    return done.returncode, done.stdout + done.stderr


def without_pixels(page):
    outputs = read_stored(page).cells[-1].outputs
    return [output.get("text") or output.data.get("text/plain") for output in outputs]


@pytest.fixture(scope="module")
def original(tmp_path_factory, write_page):
    folder = tmp_path_factory.mktemp("page")
    write(folder / "name.txt", "Jiří")
    refresh(write_page(folder / "page.md", DRAWS))
    return folder / "page.md"


@pytest.mark.parametrize(
    "machine",
    [
        pytest.param(one_weight_font, marks=NO_FONTCONFIG),
        unwritable_home,
        accents_and_an_old_locale,
        personal_settings,
    ],
)
def test_a_page_passes_and_runs_to_the_same_outputs(machine, original, tmp_path):
    page = shutil.copytree(original.parent, tmp_path / "copy") / "page.md"
    env = machine(tmp_path)
    status, said = python(*NBVAL, page.with_suffix(".ipynb"), env=env)
    assert status == 0 and "1 passed" in said, said
    status, said = python("-c", REFRESH, page, env=env)
    assert status == 0, said
    assert without_pixels(page) == without_pixels(original)


@NO_FONTCONFIG
def test_the_style_is_quiet_about_a_one_weight_font_in_a_readers_own_session(tmp_path):
    script = (
        "import matplotlib.pyplot as plt, polgrowth as pg; pg.report.use_style()\n"
        "print(plt.rcParams['font.family']); plt.title('Bold'); plt.gcf().canvas.draw()"
    )
    status, said = python("-c", script, env=one_weight_font(tmp_path) | {"MPLBACKEND": "agg"})
    assert status == 0 and "Arial Unicode MS" in said and "findfont" not in said, said


def test_a_pages_own_warning_fails_even_where_warnings_are_off(
    original, tmp_path, write_page, monkeypatch
):
    warnings = {
        "divide by zero": "import numpy as np; _ = np.log(0)",
        "Ignoring fixed": "import matplotlib.pyplot as plt\nplt.axis('equal')\n"
        "plt.axis([0, 1, 0, 9])\nplt.gcf().canvas.draw()\nplt.close()",
    }
    monkeypatch.setenv("PYTHONWARNINGS", "ignore")
    stored = read_stored(original)
    stored.cells = [new_code_cell(code, execution_count=1) for code in warnings.values()]
    write_steady(stored, tmp_path / "page.ipynb")
    _, said = python(*NBVAL, tmp_path / "page.ipynb", env={})
    assert "2 failed" in said and said.count("stderr") >= 2, said
    (tmp_path / "page.ipynb").unlink()
    for warning, code in warnings.items():
        with pytest.raises(PageFailed, match=warning):
            refresh(write_page(tmp_path / "page.md", code))
