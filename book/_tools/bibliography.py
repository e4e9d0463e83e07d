"""List references.bib on the bibliography's page: `python -m book._tools.bibliography`.

The list is plain Markdown with a heading for each work, so it reads the same on the site and in
any Jupyter, and a citation can link to its own work.
"""

import re
from dataclasses import dataclass
from functools import cache

from myst_parser.mdit_to_docutils.base import default_slugify
from pybtex.database import Entry, parse_file

from .pages import ROOT

PAGE = ROOT / "book/appendix/references.md"
_LIST = re.compile(r"(?<=## Works cited\n\n).*", re.DOTALL)


@dataclass(frozen=True)
class Work:
    """`label` is the authors' surnames and the year, and `record` is the rest, in Markdown."""

    label: str
    record: str


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _work(entry: Entry) -> Work:
    field = {k: re.sub("[{}]", "", v).replace("--", "–") for k, v in entry.fields.items()}
    people = entry.persons["author"]
    surnames = [" ".join(p.prelast_names + p.last_names) for p in people]
    given = [" ".join(p.first_names + p.middle_names) for p in people]
    authors = _joined([" ".join(name) for name in zip(given, surnames, strict=True)])
    if "journal" in field:
        issue = f"({field['number']})" if "number" in field else ""
        volume = f"*{field['journal']}* {field.get('volume', '')}{issue}".strip()
        where = [volume, field.get("pages")]
    else:
        series = f"{field.get('type', '')} {field.get('number', '')}".strip()
        where = [field.get("institution"), series, field.get("note")]
    address = f"https://doi.org/{field['doi']}" if "doi" in field else field.get("url")
    record = f'{authors}, "{field["title"]}". {", ".join(filter(None, where))}.'
    return Work(
        f"{_joined(surnames)} ({field['year']})", record + f" <{address}>" * bool(address)
    )


@cache
def works() -> dict[str, Work]:
    """Every work under the anchor of its heading, by author and then by year."""
    found = map(
        _work, parse_file(ROOT / "book/references.bib", encoding="utf-8").entries.values()
    )
    return {
        default_slugify(w.label): w for w in sorted(found, key=lambda w: w.label.casefold())
    }


def listed_page() -> str:
    """The bibliography's page, with its list as references.bib now gives it."""
    entries = "\n".join(f"### {work.label}\n\n{work.record}\n" for work in works().values())
    return _LIST.sub(lambda _: entries, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(listed_page(), encoding="utf-8", newline="\n")
    print(f"Listed {len(works())} works. Now refresh {PAGE.relative_to(ROOT)}.")
