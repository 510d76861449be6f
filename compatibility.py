"""Keep imports written for release 0.2.0 working after modules were moved and names were changed.

`normcheck/__init__.py` calls `install`, which adds an import hook. An old module path then gives the very same module
object as the new path, and an old name gives the same object as the new name. New code should use the new names.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# "old.module": "new.module" is a move, and "old.module:old_name": "new.module:new_name" is a rename.
OLD_TO_NEW = {
    "app.desk": "app.session",
    "app.desk:Desk": "app.session:Session",
    "app.guard:Guard": "app.guard:RequestGuard",
    "app.pictures": "app.report_images",
    "app.places": "app.sheet_excerpts",
    "app.questions": "app.settings_forms",
    "app.scratch": "app.temporary_files",
    "app.scratch:Scratch": "app.temporary_files:ScratchFolder",
    "app.site": "app.flask_app",
    "app.site:make_site": "app.flask_app:create_app",
    "app.uploads:plain_name": "app.uploads:safe_file_name",
    "calc.ageing_bound:groups_of": "calc.ageing_bound:batch_specimens",
    "calc.alike": "calc.shared_inputs",
    "calc.blocks": "calc.k_out_of_n",
    "calc.decisions": "calc.bdd",
    "calc.fault_bound:borne_out": "calc.fault_bound:pooled_upper_bound",
    "calc.fault_bound:judged_rate": "calc.fault_bound:rate_with_widened_interval",
    "calc.fault_bound:unaided": "calc.fault_bound:single_year_upper_bound",
    "calc.frontier": "calc.bdd_frontier",
    "calc.goodness": "calc.goodness_of_fit",
    "calc.goodness:REJECTED_BELOW": "calc.goodness_of_fit:FIT_SIGNIFICANCE_LEVEL",
    "calc.goodness:ageing_goodness": "calc.goodness_of_fit:ageing_fit_p_value",
    "calc.goodness:fault_goodness": "calc.goodness_of_fit:fault_fit_p_value",
    "calc.goodness:life_goodness": "calc.goodness_of_fit:life_fit_p_value",
    "calc.orders": "calc.bdd_ordering",
    "calc.tunnel:Normal": "calc.tunnel:NormalVariable",
    "calc.tunnel_cells": "calc.tunnel_importance_sampling",
    "calc.tunnel_rough": "calc.tunnel_form",
    "checks.base": "checks.core.base",
    "checks.cable_fire.cautions": "checks.cable_fire.warnings",
    "checks.cable_fire.lines": "checks.cable_fire.line_totals",
    "checks.cable_fire.rates": "checks.cable_fire.fault_rates",
    "checks.cable_fire.service": "checks.register.service_years",
    "checks.cable_fire.sheet": "checks.cable_fire.sheets",
    "checks.calendar": "checks.core.calendar_years",
    "checks.cautions": "checks.core.warnings",
    "checks.change_kinds": "checks.comparison.change_kinds",
    "checks.changes": "checks.comparison.changes",
    "checks.clues": "checks.register.reading.header_keywords",
    "checks.insulation_life.derived": "checks.insulation_life.derived_loads",
    "checks.insulation_life.reach": "checks.insulation_life.extrapolation",
    "checks.insulation_marks": "checks.register.cable_marks",
    "checks.insulation_marks:count_in_doubt": "checks.register.cable_marks:has_ambiguous_count",
    "checks.insulation_marks:guess_of": "checks.register.cable_marks:guess_insulation",
    "checks.insulation_marks:parallel_of": "checks.register.cable_marks:parallel_count_of",
    "checks.judging": "checks.core.judging",
    "checks.links": "checks.core.named_groups",
    "checks.logo": "checks.core.logo",
    "checks.margins": "checks.sensitivity",
    "checks.margins.cable_fire": "checks.sensitivity.cable_fire",
    "checks.margins.cells": "checks.sensitivity.variables",
    "checks.margins.insulation_life": "checks.sensitivity.insulation_life",
    "checks.margins.residual_life": "checks.sensitivity.residual_life",
    "checks.margins.search": "checks.sensitivity.search",
    "checks.margins.system_reliability": "checks.sensitivity.system_reliability",
    "checks.margins.tunnel_lining": "checks.sensitivity.tunnel_lining",
    "checks.outcome": "checks.core.outcome",
    "checks.overview": "checks.planning.overview",
    "checks.plan": "checks.planning.renewal_plan",
    "checks.project": "checks.core.project",
    "checks.recognising": "checks.register.reading",
    "checks.recognising.guesses": "checks.register.reading.unconfirmed_guesses",
    "checks.recognising.lookalikes": "checks.register.reading.header_inference",
    "checks.recognising.mark_grammar": "checks.register.mark_grammar",
    "checks.recognising.strangers": "checks.register.reading.unrecognised_sheets",
    "checks.records.logs": "checks.records.fault_logs",
    "checks.records.period": "checks.records.observation_period",
    "checks.records.service": "checks.records.life_records",
    "checks.records.states": "checks.records.state_codes",
    "checks.references": "checks.core.references",
    "checks.references:CITED": "checks.core.references:CITATIONS_BY_ENTRY",
    "checks.register.borrowing": "checks.register.inherit_columns",
    "checks.register.doubts": "checks.register.consistency",
    "checks.register.left_out": "checks.register.exclusions",
    "checks.register.lines": "checks.register.line_results",
    "checks.register.parallel": "checks.register.parallel_cables",
    "checks.register.settling": "checks.register.resolve_inputs",
    "checks.residual_life.fitted": "checks.residual_life.fitted_interval",
    "checks.residual_life.sheet": "checks.residual_life.sheets",
    "checks.results": "checks.core.results",
    "checks.rows": "checks.core.rows",
    "checks.slips": "checks.core.plausibility",
    "checks.steady": "checks.core.rounding",
    "checks.system_reliability.drawing": "checks.system_reliability.topology",
    "checks.tunnel_lining.assessment:Rule": "checks.tunnel_lining.assessment:AssessmentRule",
    "checks.tunnel_lining.assessment:least_rebar": "checks.tunnel_lining.assessment:least_passing_rebar_area",
    "checks.tunnel_lining.sheets:LIMIT": "checks.tunnel_lining.sheets:DEFAULT_YEARLY_LIMIT",
    "checks.verdicts": "checks.core.verdicts",
    "inputs.formats.xlsx_findings": "inputs.formats.xlsx_cell_details",
    "inputs.grid:Faulty": "inputs.grid:ErrorCell",
    "inputs.grid:Masked": "inputs.grid:MaskedValue",
    "inputs.grid:Shown": "inputs.grid:FormattedNumber",
    "inputs.headers:near_miss": "inputs.headers:guess_intended_column",
    "inputs.sheets.lines": "inputs.sheets.data_rows",
    "inputs.sheets.qualifiers": "inputs.sheets.qualified_headers",
    "inputs.sheets.rivals": "inputs.sheets.competing_columns",
    "inputs.sheets.sections": "checks.register.reading.line_sections",
    "inputs.sheets.stray_units": "inputs.sheets.detached_units",
    "inputs.sheets.unread_counts": "checks.register.reading.unread_counts",
    "reports.chapters.margins": "reports.chapters.sensitivity",
    "reports.chapters.margins:rests_on": "reports.chapters.sensitivity:add_sensitivity_table",
    "reports.pdf.archive": "reports.pdf.pdfa",
    "reports.pdf.flow": "reports.pdf.page_breaks",
    "reports.pdf.ledger": "reports.pdf.paged_table",
    "reports.pdf.likeness": "reports.verification.pdf_equality",
    "reports.pdf.math_reader": "reports.pdf.math_parser",
    "reports.pdf.math_reader:laid_out": "reports.pdf.math_parser:layout_formula",
    "reports.pdf.sheets": "reports.pdf.page_layouts",
    "reports.pdf.sight": "reports.verification.render_check",
    "reports.pdf.widths": "reports.pdf.column_widths",
    "reports.pdf.writer": "reports.pdf.text_operators",
    "reports.phrases:safe_figure": "reports.phrases:round_to_safe_side",
    "reports.review": "reports.verification",
    "reports.review.changes": "reports.comparison.wording",
    "reports.review.changes_json": "reports.comparison.json_format",
    "reports.review.changes_report": "reports.comparison.report",
    "reports.review.recomputing": "reports.verification.recompute",
    "reports.review.showing": "reports.verification.visible_content",
    "reports.review.verification_text": "reports.verification.messages",
    "reports.saved": "reports.saved_results",
    "reports.signing.containers:unwrapped": "reports.signing.containers:unwrap_containers",
    "reports.signing.outer": "reports.signing.container_signatures",
    "reports.signing.outer:outer_signatures": "reports.signing.container_signatures:check_container_signatures",
    "reports.signing.signatures:examine": "reports.signing.signatures:check_pdf_signatures",
    "reports.spreadsheet": "reports.spreadsheet.results_workbook",
    "reports.verifying": "reports.verification.verifying",
    "reports.spreadsheet:safe_figures": "reports.spreadsheet.results_workbook:round_column_to_safe_side",
    "reports.xlsx_writer": "reports.spreadsheet.xlsx_writer",
    "reports.xlsx_writer:Column": "reports.spreadsheet.xlsx_writer:XlsxColumn",
    "reports.xlsx_writer:Texts": "reports.spreadsheet.xlsx_writer:EncodedTexts",
    "templates.earlier": "templates.settings.previous",
    "templates.example": "templates.examples.design_review",
    "templates.example_audit": "templates.examples.asset_audit",
    "templates.example_protection": "templates.examples.protection",
    "templates.example_register": "templates.examples.register",
    "templates.examples": "templates.examples.files",
    "templates.meanings": "templates.settings.proposed_aliases",
    "templates.needs": "templates.settings.missing_inputs",
    "templates.settings": "templates.settings.model",
    "templates.settings_workbook": "templates.settings.workbook",
    "templates.survey": "templates.settings.survey",
    "templates.workbook:rules": "templates.workbook:describe_column_rules",
    "words.figures:against": "words.figures:format_against_limit",
    "words.figures:rounded": "words.figures:format_rounded",
}

_PREFIX = f"{__package__}."


def _current(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(import_module(_PREFIX + module), name) if name else import_module(_PREFIX + module)


def _old_attributes(module: str) -> dict[str, str]:
    """Return the new path of each attribute that a module has lost: its renamed objects and its moved submodules."""
    found = {}
    for old, new in OLD_TO_NEW.items():
        home, _, name = old.rpartition(":" if ":" in old else ".")
        if module in (home, OLD_TO_NEW.get(home)):
            found[name] = new
    return found


def _add_old_attributes(module: ModuleType) -> None:
    path, own_lookup = module.__name__.removeprefix(_PREFIX), vars(module).get("__getattr__")
    old_attributes = _old_attributes(path)

    def look_up(name: str) -> Any:
        if name == "__all__":
            # `from module import *` asks for this list, and would otherwise miss the old names.
            contents = vars(_current(OLD_TO_NEW[path])) if path in OLD_TO_NEW else {}
            renamed = [old for old, new in old_attributes.items() if ":" in new]
            return sorted({key for key in (*vars(module), *contents, *renamed) if key[0] != "_"})
        if name in old_attributes:
            return _current(old_attributes[name])
        # Where a module has become a package, one of the package's modules has its contents.
        if path in OLD_TO_NEW and name[0] != "_" and not PathFinder.find_spec(name, module.__path__):
            return getattr(_current(OLD_TO_NEW[path]), name)
        if own_lookup:
            return own_lookup(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up


class _MovedModuleLoader(Loader):
    """Loads an old module path by putting the moved module in its place."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _current(OLD_TO_NEW[module.__name__.removeprefix(_PREFIX)])


class _OldAttributesLoader(Loader):
    """Loads a module with its ordinary loader, and then lets it answer to its old attributes."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _add_old_attributes(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        module = name.removeprefix(_PREFIX)
        if not name.startswith(_PREFIX) or not (module in OLD_TO_NEW or _old_attributes(module)):
            return None
        spec = PathFinder.find_spec(name, path)
        # An upgrade in place can leave an empty folder, which Python takes for a package with no loader.
        is_there = spec is not None and spec.loader is not None
        if module in OLD_TO_NEW and not (is_there and OLD_TO_NEW[module].startswith(f"{module}.")):
            return ModuleSpec(name, _MovedModuleLoader())
        if spec and spec.loader:
            spec.loader = _OldAttributesLoader(spec.loader)
        return spec


def install() -> None:
    """Add the import hook. It acts only on the modules of this package that the table names."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
