"""Finds the tests in which a mutant computes anything different, so that only those need be run for it.

A file is compiled once with a probe round each changed expression. The probe gives the true value, and notes
whether the mutant's would have been another (weak mutation: Howden 1982). In doubt, it notes that it would.
"""

import ast
import copy
from collections import defaultdict

_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp)
_PLAIN_CALLS = ("min", "max", "abs", "round")
_ONLY_ONCE = (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await)


def _difference(old, new):
    """The nodes from the roots down to where two trees part, in pairs."""
    if type(old) is not type(new):
        return [(old, new)]
    if isinstance(old, ast.AST):
        parts = [(getattr(old, name), getattr(new, name)) for name in old._fields]
    elif isinstance(old, list) and len(old) == len(new):
        parts = list(zip(old, new, strict=True))
    else:
        return [] if old == new else [(old, new)]
    below = [path for pair in parts if (path := _difference(*pair))]
    return [(old, new), *(below[0] if len(below) == 1 else ())] if below else []


def _site(tree, source):
    """The widest plain sum that holds the change, its mutant, and whether only its truth matters."""
    path = [pair for pair in _difference(tree, ast.parse(source)) if isinstance(pair[0], ast.expr | ast.stmt)]
    if not path or not isinstance(path[-1][0], ast.expr):
        return None
    old, new = path.pop()
    while isinstance(parent := path[-1][0], _ARITHMETIC) or (
        isinstance(parent, ast.Call) and getattr(parent.func, "id", "") in _PLAIN_CALLS
    ):
        old, new = path.pop()
    if isinstance(old, ast.Starred | ast.Slice) or any(
        isinstance(node, _ONLY_ONCE) for node in ast.walk(old)
    ):
        return None
    return old, new, getattr(parent, "test", None) is old


class Probes:
    """`differing` collects the keys of the mutants that have computed something else since it was cleared."""

    def __init__(self):
        self.differing, self.probed = set(), set()

    def __call__(self, value, as_truth, mutants):
        for key, mutant in mutants:
            if key not in self.differing:
                try:
                    other = mutant()
                    same = bool(other) == bool(value) if as_truth else other is value or other == value
                    same = same is True or (hasattr(same, "all") and bool(same.all()))
                    if type(value) is int and type(other) is float and not as_truth:
                        same = False  # 64.0 equals 64, but is no index
                except Exception:
                    same = False
                if not same:
                    self.differing.add(key)
        return value

    def compiled(self, source, filename, mutants):
        """The file's code, which calls this object as `_probe`. `mutants` are sources by key."""
        tree, sites = ast.parse(source), defaultdict(list)
        for key, mutant in mutants.items():
            if site := _site(tree, mutant):
                sites[site[0], site[2]].append((key, site[1]))
                self.probed.add(key)
        by_node = {node: (as_truth, found) for (node, as_truth), found in sites.items()}

        class Prober(ast.NodeTransformer):
            def visit(self, node):
                self.generic_visit(node)
                if node not in by_node:
                    return node
                as_truth, found = by_node[node]
                call = ast.parse(f"_probe(0, {as_truth}, [])", mode="eval").body
                for key, mutant in found:
                    pair = ast.parse(f"({key!r}, lambda: 0)", mode="eval").body
                    pair.elts[1].body = copy.deepcopy(mutant)
                    call.args[2].elts.append(pair)
                for part in ast.walk(call):
                    ast.copy_location(part, node)
                call.args[0] = node
                return call

        return compile(Prober().visit(tree), filename, "exec", dont_inherit=True)
