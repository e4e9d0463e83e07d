"""A refresh loses nothing, and leaves nothing stale that passes for fresh."""

import errno
import os
import subprocess
from functools import partial

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from book._tools.check import changed_pages
from book._tools.lab.saving import to_store
from book._tools.pages import all_pages, outputs, read_source, read_stored, staleness
from book._tools.running import gather, storing
from book._tools.running.agreement import disagreements
from book._tools.running.disk import BookError
from book._tools.running.numbering import prefixes
from book._tools.running.rounds import Rounds

# In reading order, which is the opposite of the order in which they must run.
PAGES = {
    "front": "say(f'Answer {published()[\"double\"]}')",
    "scale": "publish({'double': 2 * published()['base']})",
    "chapter": "publish({'base': float(page.with_name('data.txt').read_text())})\n"
    "table(pd.DataFrame({'a': [1]}), 'A table.', name='first')",
    "trials": "say(page.with_name('calibration.csv').read_text())",
}


class Book:
    def __init__(self, root, write_page, run):
        self.root, self._write, self._run, self.names = root, write_page, run, []
        for name, code in PAGES.items():
            self.write(name, code)
        self.file("data.txt").write_text("1")
        self.file("calibration.csv").write_text("5%")

    def file(self, name):
        return self.root / "book" / name

    def write(self, name, code, **settings):
        self._write(self.file(f"{name}.md"), code, **({"warnings": []} | settings))
        self.list(*dict.fromkeys([*self.names, name]))

    def list(self, *names):
        self.names, chapters = names, [{"file": f"book/{name}"} for name in names[1:]]
        (self.root / "_toc.yml").write_text(f"root: book/front\nchapters: {chapters}")

    def replace(self, name, old, new):
        assert old in (text := self.file(name).read_text())
        self.file(name).write_text(text.replace(old, new))

    def edit_notebook(self, name, change):
        change(notebook := read_stored(self.file(name)))
        nbformat.write(notebook, self.file(f"{name}.ipynb"))

    def refresh(self, *names, alone=False, stop_at=None, **options):
        self.ran = []

        def run(page):
            if page.stem == stop_at:
                raise KeyboardInterrupt
            self.ran.append(page.stem)
            return self._run(page)

        rounds = Rounds(self.root, partial(storing.refresh, run=run, **options))
        return rounds.refresh([self.file(f"{n}.md") for n in names or self.names], alone=alone)

    def answer(self):
        return outputs(read_stored(self.file("front")))[0].data["text/markdown"]

    def stale(self):
        return [page.stem for page in all_pages(self.root) if staleness(page)]

    def files(self):
        return {path.name: path.read_bytes() for path in self.file("").glob("*.*")}


@pytest.fixture
def book(tmp_path, write_page, no_kernel):
    made = Book(tmp_path, write_page, no_kernel)
    assert made.refresh() and made.answer() == "Answer 2.0" and made.stale() == []
    return made


def as_released(notebook):
    del notebook.metadata["refreshed"]


def wipe(notebook):
    notebook.cells[-1].update(outputs=[], execution_count=None)


def test_a_change_reaches_the_front_page_through_a_page_that_reads_and_publishes(book):
    book.file("data.txt").write_text("4")
    assert book.refresh("chapter") and book.answer() == "Answer 8.0" and book.stale() == []
    assert book.ran.count("front") == 1 and "trials" not in book.ran


def test_an_edit_that_changes_no_table_runs_one_page(book):
    book.replace("chapter.md", "Some prose", "Other prose")
    assert book.refresh("chapter") and book.ran == ["chapter"] and book.stale() == []


@pytest.mark.parametrize("stop_at", ["scale", "front"])
def test_an_interrupted_refresh_is_seen_and_is_finished_by_the_next(book, stop_at):
    book.file("data.txt").write_text("4")
    with pytest.raises(KeyboardInterrupt):
        book.refresh("chapter", stop_at=stop_at)
    assert "front" in book.stale()
    assert book.refresh("chapter") and book.answer() == "Answer 8.0" and book.stale() == []


def test_decks_and_handouts_wait_for_tables_that_were_not_gathered(book, no_kernel):
    storing.require_fresh(book.root)
    book.file("data.txt").write_text("4")
    storing.refresh(book.file("chapter.md"), no_kernel)
    with pytest.raises(BookError, match="now gives 4.0000 for 'base'"):
        storing.require_fresh(book.root)


def test_alone_leaves_the_readers_stale(book):
    book.file("data.txt").write_text("4")
    assert book.refresh("chapter", alone=True) and book.stale() == ["front", "scale"]


def test_a_changed_calibration_makes_its_readers_stale(book):
    book.file("calibration.csv").write_text("9%")
    assert "calibration.csv changed" in staleness(book.file("trials.md"))
    assert book.refresh("chapter") and book.ran == ["chapter", "trials"] and book.stale() == []


def test_findings_that_never_settle_are_an_error(book, capsys):
    book.write("scale", "publish({'double': 2 * published()['double']})")
    assert not book.refresh("scale") and "still change" in capsys.readouterr().err


def test_pages_and_rows_can_be_added_moved_and_removed(book):
    book.write("unwritten", "1 / 0")
    book.write("new", "publish({'double': 7, 'extra': 1})")
    book.write("scale", "say(str(published()['extra']))")
    assert book.refresh("new") and book.answer() == "Answer 7.0"
    assert book.stale() == ["unwritten"]
    book.write("new", "publish({'double': 7})")
    book.list("front", "new")
    assert book.refresh("new")
    assert book.file("findings.csv").read_text() == "finding,value\ndouble,7.0000\n"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("publish({'base': 1.0})", "finding 'base' is published twice, in book/chapter.md and"),
        ("publish({'x': 1}); publish({'x': 1})", "finding 'x' is published twice"),
        ("table(pd.DataFrame({'a': [1]}), name='first')", "name 'first' is used twice"),
    ],
)
def test_a_key_or_a_name_used_twice_is_an_error(book, capsys, code, message):
    before = book.file("findings.csv").read_text()
    book.write("new", code)
    assert not book.refresh("new") and message in capsys.readouterr().err
    assert book.file("findings.csv").read_text() == before


@pytest.mark.parametrize(("value", "allowed"), [(1.0, True), (1.5, False)])
def test_a_released_page_may_repeat_a_finding_but_not_contradict_it(
    book, write_page, value, allowed
):
    write_page(book.file("old.md"), f"publish({{'base': {value}}})")
    book.list(*book.names, "old")
    assert book.refresh("old") == allowed


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("harm", ["wiped", "truncated", "deleted"])
def test_a_page_that_lost_its_outputs_takes_no_rows_along(book, capsys, harm, released):
    twin, tables = book.file("chapter.ipynb"), book.file("findings.csv").read_text()
    if released:
        book.edit_notebook("chapter", as_released)
    if harm == "wiped":
        book.edit_notebook("chapter", wipe)
    else:
        twin.write_bytes(twin.read_bytes()[:200]) if harm == "truncated" else twin.unlink()
    assert not book.refresh("trials") and "chapter." in capsys.readouterr().err
    assert book.file("findings.csv").read_text() == tables and book.stale() == ["chapter"]
    assert book.refresh("chapter") and book.stale() == []


def test_without_its_data_a_page_takes_prose_but_never_wiped_outputs(book, monkeypatch, capsys):
    monkeypatch.setattr(storing, "unavailable", lambda _: {"polity": "No Polity."})
    book.replace("chapter.md", "Some prose", "Other prose")
    assert book.refresh("chapter") and book.ran == [] and book.stale() == []
    book.edit_notebook("chapter", wipe)
    assert not book.refresh("chapter") and "git restore" in capsys.readouterr().err


@pytest.mark.parametrize("released", [False, True])
def test_an_edit_made_only_in_the_notebook_reaches_the_source(book, released):
    before = book.file("chapter.md").read_text()
    if released:
        book.edit_notebook("chapter", as_released)
    book.replace("chapter.ipynb", "Some prose", "Edited prose")
    book.edit_notebook("chapter", lambda page: page.cells.append(new_code_cell("1 / 0")))
    assert not book.refresh("chapter")
    assert book.file("chapter.md").read_text().startswith(before.replace("Some", "Edited"))
    book.replace("chapter.md", "1 / 0", "say('mended')")
    assert book.refresh("chapter") and book.stale() == []


def test_a_cell_deleted_only_in_the_notebook_is_deleted(book):
    book.edit_notebook("trials", lambda page: page.cells.pop())
    assert book.refresh("trials") and len(read_source(book.file("trials")).cells) == 1


def test_edits_to_both_files_are_refused_until_one_is_chosen(book, capsys):
    book.replace("chapter.ipynb", "Some prose", "Hers")
    book.replace("chapter.md", "Some prose", "His")
    before = book.files()
    assert not book.refresh("chapter") and book.files() == before
    assert "Hers" in (said := capsys.readouterr().err) and "--keep-source" in said
    assert book.refresh("chapter", keep_source=True) and book.stale() == []
    (copy,) = book.file(".ipynb_checkpoints").iterdir()
    assert "Hers" in copy.read_text() and "His" in book.file("chapter.ipynb").read_text()


def test_a_source_edited_after_jupytext_saved_both_is_no_conflict(book):
    for name in ("chapter.md", "chapter.ipynb"):
        book.replace(name, "Some prose", "Saved")
    book.replace("chapter.md", "A table", "The table")
    assert book.refresh("chapter") and book.stale() == []


def test_a_full_disk_leaves_every_file_whole(book, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    book.file("data.txt").write_text("4")
    before = book.files()
    monkeypatch.setattr(os, "fsync", full)
    assert not book.refresh("chapter") and book.files() == before
    assert "chapter.ipynb could not be written" in capsys.readouterr().err


@pytest.mark.parametrize(("value", "count"), [("1", 0), ("1.0001", 0), ("1.0002", 1)])
def test_a_new_run_must_agree_with_the_tables_to_their_rounding(book, no_kernel, value, count):
    book.file("data.txt").write_text(value)
    shown = {book.file("chapter.md"): no_kernel(book.file("chapter.md"))}
    assert len(list(disagreements(shown, book.root))) == count


def test_a_caption_that_the_list_of_exhibits_lacks_is_a_disagreement(book):
    book.replace("exhibits.csv", "A table.", "An older caption.")
    (said,) = disagreements(gather.stored_runs(book.root), book.root)
    assert "'A table.'" in said


def test_a_source_that_cannot_be_read_is_named(book):
    book.file("chapter.md").write_text("---\npolgrowth: [\n---\n")
    with pytest.raises(BookError, match="chapter.md cannot be read"):
        read_source(book.file("chapter"))


def test_lab_stores_a_full_run_of_changed_code_and_no_failed_one(book):
    def saved(stored, output):
        tab = read_stored(book.file("trials"))
        tab.cells[-1].update(source="trial()", outputs=[output] if output else outputs(tab))
        return to_store(tab, stored)

    original = read_stored(book.file("trials"))
    edited, result = saved(original, None), new_output("stream", text="9%")
    error = new_output("error", ename="NameError", evalue="trial", traceback=[])
    assert outputs(saved(edited, error)) == outputs(original)
    assert outputs(tried := saved(edited, result)) == [result]
    # The edit is undone, and the outputs of the trial remain.
    tried.cells[-1].source = original.cells[-1].source
    nbformat.write(tried, book.file("trials.ipynb"))
    assert "outputs were changed" in staleness(book.file("trials.md"))


def test_only_numbered_parts_count_as_chapters(tmp_path):
    (tmp_path / "_toc.yml").write_text("""
        root: book/index
        parts:
        - chapters: [file: book/foundations/causes]
        - numbered: 1
          chapters: [{file: book/x/index, sections: [file: book/x/more]}, file: book/y/index]
        - chapters: [file: book/audits/one, file: book/appendix/data]
    """)
    assert list(prefixes(tmp_path).values()) == ["", "F.", "1.", "1.", "2.", "A.", ""]


def test_check_finds_the_edited_and_the_new_pages(book):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env["GIT_CONFIG_GLOBAL"] = os.devnull
    for step in (["init"], ["add", "."], [*author, "commit", "--message", "All"]):
        subprocess.run(["git", *step], cwd=book.root, env=env, check=True, capture_output=True)
    book.replace("scale.ipynb", "Some prose", "Other prose")
    book.write("new", "1")
    assert [page.stem for page in changed_pages("HEAD", book.root)] == ["scale", "new"]
