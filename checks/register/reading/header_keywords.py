"""The keywords that suggest which column of the register an unknown header means."""

import re

COMMISSIONING_WORDS = re.compile(
    r"введ|увед|ввод|експл|экспл|прокла|пролож|улож|уклад|монтаж|будів|будов|стро[ий]|install|commiss|laid|laying|built"
    r"|energi|service|vintage|^\W*(?:рік|год|year)\W*$",
    re.IGNORECASE,
)
# A loading is often a percentage, and a map's length may be in degrees, so their units are never guessed.
NO_OWN_UNIT = re.compile(r"loading|завантаж|загруз|shape|geom|st.?length", re.IGNORECASE)
_OTHER_DATES = (
    r"ремонт|випроб|испыт|огляд|осмотр|перевір|провер|вивед|вивод|вывод|вывед|спис|пошкодж|поврежд|відмов|отказ|авар"
    r"|замін|замен|реконстр|модерн|оновл|обнов|план|наступ|следу|test|inspect|repair|retir|decom|fault|fail|replac"
    r"|renew|updat|modif|next|last|due|plan|survey|end\b"
)
# For each key, a pattern that suggests the column and a pattern that rules it out. If a header suggests several
# columns, the earliest key here wins.
HEADER_KEYWORDS = {
    key: (re.compile(suggests, re.IGNORECASE), re.compile(rules_out, re.IGNORECASE))
    for key, suggests, rules_out in (
        ("insulation", r"", r"муфт|joint"),
        ("commissioned", rf"{COMMISSIONING_WORDS.pattern}|рік|\bгод|дата|year|\byr|date", _OTHER_DATES),
        (
            "age_years",
            r"(?:термін|строк|срок).*(?:експл|экспл)|\bвік\b|возраст|\bage\b|years in service",
            r"норм|проект|проєкт|залиш|остат|гарант|design",
        ),
        (
            "length_m",
            r"довж|длин|протяж|метраж|трас|route|len|dist(?!r)|metre|meter|\bk?m\b|\bк?м\b",
            r"глиб|глуб|depth|до |to ",
        ),
        (
            "parallel",
            r"парал|ниток|нитк|parallel|\b(?:runs|cables|circuits)\b|ланцюг|цепей|(?:кільк|колич|к-сть|кол-во|числ).*кабел",
            r"жил|core|транше|trench|duct|conduit|tray|tunnel|bank|труб|канал|блок|лот[ко]|тунел|туннел",
        ),
        ("rated_a", r"допуст|доп\b|[iі]\s?доп|номін|номин|ampac|rating|rated|capacity|permis", r"темп|temp|напр|volt"),
        ("load_a", r"навант|нагруз|нагр\b|load|peak|demand|[iі]\s?(?:max|макс|роб|раб)", r"%|коеф|коэф|factor"),
        ("line_id", r"входит|належ|принадл|parent|part of|belongs", r"баланс|власн|собств"),
        (
            "id",
            r"ділянк|участок|об.?[єе]кт|назв|наймен|наимен|позна|обозн|шифр|код|лінія|линия|фідер|фидер|\bкл\b|name|feeder|circuit|\bid\b|ref|code"
            r"|asset|segment|\bline\b",
            r"підстан|подстан|район|\bре[мс]\b|substation|district",
        ),
    )
}
