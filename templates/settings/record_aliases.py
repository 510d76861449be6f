"""Propose aliases for a sheet of records: for its name, its headers, its state codes and its names of cables."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...checks.records.sheets import AGEING_TESTS, FAULT_JOURNAL, LIFE_RECORDS
from ...checks.records.state_codes import refuse_doubtful_states, typed_texts
from ...checks.register.schema import REGISTER
from ...inputs import units
from ...inputs.book import Book
from ...inputs.names import IGNORE, fold, fold_code
from ...inputs.problems import excerpt
from ...inputs.schema import COMMENTS, TableSpec
from ...words import Words
from ..cells import tab_name
from .model import AliasEntry, Option
from .record_sheets import RecordSheet

_SHOWN_CELLS, _MOST_CODES = 3, 20
_CODES_OF_FLAG = {"1": "failed", "0": "running"}


def _meanings(words: Words, spec: TableSpec, key: str) -> list[str]:
    """Return the texts that name a column in each usual unit. They have no comma, which a drop-down cannot hold."""
    label, unit = words.column(spec.name, key)[0], spec.by_key[key].unit
    return [f"{label} ({name})" for name in words.entries[f"starter.record-unit.{unit}"]] if unit else [label]


def _options(words: Words, meanings: list[str]) -> tuple[Option, ...]:
    return (*(Option(text, text) for text in meanings), Option(IGNORE, words("starter.ignore-column")))


def sheet_alias(words: Words, found: RecordSheet) -> AliasEntry:
    """Return the guess at which table a sheet of records is."""
    names = [tab_name(words, spec.name) for spec in (LIFE_RECORDS, AGEING_TESTS, FAULT_JOURNAL, REGISTER)]
    return AliasEntry(
        found.sheet.grid.name.rstrip("* "),
        tab_name(words, found.spec.name),
        "sheet",
        description=words(f"starter.records.{found.spec.name}"),
        confirmed=False,
        rows=len(found.header.view.cells) - found.header.last - 1,
        options=(*(Option(name, name) for name in names), Option(IGNORE, words("starter.ignore-sheet"))),
        required=True,
        new=True,
    )


def _lacks_unit(found: RecordSheet, field: int) -> bool:
    """Return whether a known header needs a unit that neither it nor its cells give."""
    heading = found.header.headings[field]
    if not heading or heading.key == IGNORE or not found.samples[field]:
        return False
    return heading.unit_unknown or (heading.unit is None and not any(map(str.isalpha, found.samples[field][0])))


def header_aliases(words: Words, found: RecordSheet, name_sheet: bool) -> Iterator[AliasEntry]:
    """Yield an alias for each header that is unknown or has no unit. A unit is never guessed.

    With `name_sheet`, each alias applies to this sheet only, so that it cannot change how another is read.
    """
    spec, header = found.spec, found.header
    absent = [c.key for c in spec.columns if c.key not in (*header.keys, "records") and c not in COMMENTS]
    for field, (text, heading) in enumerate(zip(header.texts, header.headings, strict=True)):
        if field not in found.unknown and not _lacks_unit(found, field):
            continue
        key, means = heading.key if heading else found.guesses.get(field), ""
        if key is None:
            meanings = [_meanings(words, spec, other)[0] for other in absent]
            advice = words("starter.records.header-open" if field in found.open_fields else "starter.header-own")
        else:
            meanings, label = _meanings(words, spec, key), words.column(spec.name, key)[0]
            if not units.must_be_stated(spec.by_key[key].unit):
                means = label
            elif not heading and (unit := found.stated_unit(key)):
                means = f"{label} ({unit})"
            advice = "" if means else words("starter.header-could-be", column=label)
        cells = "; ".join(excerpt(cell, 24) for cell in list(dict.fromkeys(found.samples[field]))[:_SHOWN_CELLS])
        yield AliasEntry(
            f"{found.sheet.grid.name}!" * name_sheet + text.rstrip("* "),
            means,
            description=f"{words('starter.header', cells=cells)} {advice}".strip(),
            confirmed=not means,
            options=_options(words, meanings),
            required=key is not None or field in found.open_fields,
            new=True,
        )


def state_aliases(words: Words, book: Book, spec: TableSpec, records: Sequence[RecordSheet]) -> Iterator[AliasEntry]:
    """Yield an alias for each code of a state that is unknown or in doubt. Only 1 and 0 get a guess."""
    table = book[spec].copy()
    refuse_doubtful_states(table, book.aliases)
    doubtful = {problem.arguments["found"] for problem in table.problems if problem.code == "doubtful-state"}
    texts = typed_texts(table, "state")
    unknown = set(texts[table["state"] == ""].tolist())
    counts = Counter(text for text in texts.tolist() if text and (text in unknown or text in doubtful))
    flags = {
        text: _CODES_OF_FLAG.get(text.removesuffix(".0").removesuffix(",0")) for text in set(texts.tolist()) - {""}
    }
    names = [words(f"choice.state.{code}") for code in _CODES_OF_FLAG.values()]
    # An alias applies to every sheet, and the same code may mean the opposite in the other table.
    shared = {fold(code) for other in records if other.spec is not spec for code in other.state_codes}
    for text, count in counts.most_common(_MOST_CODES):
        means = words(f"choice.state.{flags[text]}") if all(flags.values()) and fold(text) not in shared else ""
        caution = f" {words('starter.records.shared-code')}" * (fold(text) in shared)
        yield AliasEntry(
            text,
            means,
            description=words("starter.records.state-code", count=count) + caution,
            confirmed=not means,
            rows=count,
            options=tuple(Option(name, name) for name in names),
            required=True,
            new=True,
        )


def _spelling(name: str) -> str:
    """Return a name with its separators made alike. They are not dropped, since 1-12 is not 11-2."""
    return " ".join("".join(letter if letter.isalnum() else " " for letter in fold_code(name)).split())


def cable_name_aliases(words: Words, book: Book) -> Iterator[AliasEntry]:
    """Yield an alias for each name in the journal that the register lacks, with a guess if one name is spelt alike."""
    register, journal = book[REGISTER], book[FAULT_JOURNAL]
    if not register.size or not register.has_ids:
        return
    names = {name for key in ("id", "line_id") for name in register[key].tolist() if name}
    known, alike = set(map(fold_code, names)), dict[str, list[str]]()
    for name in sorted(names):
        alike.setdefault(_spelling(name), []).append(name)
    counts = Counter(name for name in journal["id"].tolist() if name and fold_code(name) not in known)
    # An alias ignores separators, so one guess would also claim any other name that differs only in them.
    rivals = Counter(fold(spelling) for spelling in set(map(_spelling, counts)))
    for name, count in counts.items():
        matches = alike.get(_spelling(name), [])
        means = matches[0] if len(matches) == 1 and rivals[fold(name)] == 1 else ""
        if not book.aliases.meanings(name):
            description = words("starter.records.cable-name", count=count)
            yield AliasEntry(
                name, means, description=description, confirmed=not means, rows=count, required=True, new=True
            )
