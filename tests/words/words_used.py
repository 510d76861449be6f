"""Find, in the source, every code of a problem, a warning or a remark, and the text key that each one needs."""

import ast
import re

# For each function that takes a code: the code's position among the arguments, and the prefix of its text key.
TAKES_A_CODE = {
    "refuse": (2, "problem."),
    "refuse_once": (3, "problem."),
    "fault": (1, "problem."),
    "refusal": (0, "problem."),
    "BadValueError": (0, "problem."),
    "Problem": (2, "problem."),
    "FitError": (0, "problem.fit-"),
    "warn": (2, "warning."),
    "caution": (2, "warning."),
    "Caution": (0, "warning."),
    "PictureError": (0, "warning."),
    "remark": (0, "remark."),
    "skip": (0, "remark."),
    "Remark": (1, "remark."),
}


def _name(call):
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _assigned(scope, name):
    """The expressions that a function or a module gives to a name, by assignment or as the keys of a loop."""
    for node in ast.walk(scope):
        if isinstance(node, ast.Assign):
            for target in node.targets:
                pairs = [(target, node.value)]
                if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                    pairs = zip(target.elts, node.value.elts, strict=True)
                yield from (value for each, value in pairs if getattr(each, "id", "") == name)
        elif (
            isinstance(node, ast.For)
            and isinstance(node.target, ast.Tuple)
            and getattr(node.target.elts[0], "id", "") == name
        ):
            source = getattr(getattr(getattr(node.iter, "func", None), "value", None), "id", "")
            for other in ast.walk(scope):
                if isinstance(other, ast.AnnAssign) and getattr(other.target, "id", "") == source:
                    yield from getattr(other.value, "keys", ())


def _patterns(node, scope, module):
    """A regular expression for each text that an expression can be. A code passed on from elsewhere has none."""
    match node:
        case ast.Constant(str(text)):
            yield re.escape(text)
        case ast.JoinedStr(parts):
            yield "".join(re.escape(part.value) if isinstance(part, ast.Constant) else ".+" for part in parts)
        case ast.IfExp(_, first, second):
            yield from (*_patterns(first, scope, module), *_patterns(second, scope, module))
        case ast.Name(name):
            for value in list(_assigned(scope if name.islower() else module, name)):
                if getattr(value, "id", "") != name:
                    yield from _patterns(value, scope, module)


def keys_needed(sources):
    """Return the name of each function that is given a code, with a pattern for the text key that the code needs."""
    modules = list(map(ast.parse, sources))
    calls = [
        (call, scope, module)
        for module in modules
        for scope in ast.walk(module)
        if isinstance(scope, ast.FunctionDef)
        for call in ast.walk(scope)
        if isinstance(call, ast.Call)
    ]
    found = set()
    for call, scope, module in calls:
        if _name(call) not in TAKES_A_CODE:
            continue
        position, prefix = TAKES_A_CODE[_name(call)]
        # A starred argument stands for a sheet and a cell.
        arguments = [each for argument in call.args for each in [argument] * (1 + isinstance(argument, ast.Starred))]
        code = arguments[position] if position < len(arguments) else None
        places = [(code, scope, module)]
        parameters = [
            parameter.arg for parameter in (*scope.args.posonlyargs, *scope.args.args) if parameter.arg != "self"
        ]
        if getattr(code, "id", None) in parameters and scope.name not in TAKES_A_CODE:
            # The function only passes the code on, so look at its callers.
            at = parameters.index(code.id)
            places += [
                (other.args[at], *where)
                for other, *where in calls
                if _name(other) == scope.name and at < len(other.args) and (where[1] is module or scope.name[0] != "_")
            ]
        found |= {(_name(call), re.escape(prefix) + pattern) for place in places for pattern in _patterns(*place)}
    return found
