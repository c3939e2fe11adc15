"""The order in which calculated tags are worked out: each after those that it names."""

from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter

from plcconfig.logic.compiler import compiled
from plcconfig.logic.expression import Expression
from plcconfig.tables.tags import Tag, logic_types


def calculations(tags: Mapping[str, Tag]) -> dict[str, Expression]:
    """Raises graphlib's CycleError for a loop."""
    types = logic_types(tags)
    own = {
        name: compiled(tag.expression, types, "condition" if tag.type == "BOOL" else "number")
        for name, tag in tags.items()
        if tag.expression
    }
    needs = {name: [tag for tag in expression.tags if tag in own] for name, expression in own.items()}
    return {name: own[name] for name in TopologicalSorter(needs).static_order()}


def made_from(tags: Mapping[str, Tag], sources: Collection[str]) -> dict[str, set[str]]:
    """The calculated tags that need some of `sources`, directly or through others, each with those that it needs."""
    needs: dict[str, set[str]] = {}
    for name, expression in calculations(tags).items():
        if found := set().union(*({tag} if tag in sources else needs.get(tag, ()) for tag in expression.tags)):
            needs[name] = found
    return needs
