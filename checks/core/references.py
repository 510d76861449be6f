"""The publications that reports cite, and the statements after which each is cited.

A reference gives an author, a year or a clause only if that is known. Its description, if it has one, is the entry
`reference.<key>` of the text catalogue.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """A cited publication.

    `title` is in the publication's own language, and is never translated. `quoted` is true if the publication was read
    only as quoted in another.
    """

    title: str = ""
    quoted: bool = False


REFERENCES = {
    "cable-fire-method": Reference(
        "«Удосконалення методики визначення ймовірності виникнення пожежі від кабельної продукції»"
    ),
    "residual-life-method": Reference(
        "«Математические модели для расчета показателей пожаробезопасного остаточного ресурса кабельных линий»"
    ),
    "insulation-life-method": Reference(),
    "system-reliability-method": Reference("«Визначення інтервальних оцінок надійності протигазів»"),
    "tunnel-lining-method": Reference(),
    "gost-12.1.004": Reference(),
    "dbn-2.4-3": Reference(),
    "epri": Reference("distribution.epri.com"),
    "cnaim": Reference("CNAIM 2.1"),
    "ekelund": Reference("“Long-term performance of PVC cables”"),
    "circular": Reference("Ц-02-98(Э)", quoted=True),
    "pue": Reference("ПУЭ 1.3.12–13", quoted=True),
    "ratings": Reference("docs.cntd.ru"),
    "iec-60502": Reference("IEC 60502-2", quoted=True),
    "jcss": Reference("JCSS Probabilistic Model Code", quoted=True),
}

# For each check whose limit is set by a standard: that limit, and the key of the standard in REFERENCES.
NORM_LIMITS = {"cable-fire": (1e-6, "gost-12.1.004"), "tunnel-lining": (5e-5, "dbn-2.4-3")}

# For entries of the text catalogue, the keys of the references that a report cites after the entry.
CITATIONS_BY_ENTRY: dict[str, tuple[str, ...]] = {
    **{
        f"check.{name.removesuffix('-method')}.{part}": (name,)
        for name in REFERENCES
        for part in ("method", "published")
        if name.endswith("-method")
    },
    "check.cable-fire.limit": ("gost-12.1.004",),
    "check.cable-fire.rate-table": ("cable-fire-method",),
    "check.cable-fire.adopted.scale": ("epri", "cnaim"),
    "check.cable-fire.adopted.xlpe": ("epri", "cnaim"),
    "check.insulation-life.adopted.jacket": ("ekelund",),
    "check.insulation-life.from-load": ("circular",),
    "note.insulation-life.temperature-from-load": ("circular",),
    "note.insulation-life.built-in-material": ("ekelund",),
    "check.tunnel-lining.limit": ("dbn-2.4-3",),
}
