"""Why some relatives cannot separate the variances of a genetic model."""

from collections.abc import Sequence

from mixtest.matrices.random.components import Component


def genetic_advice(components: Sequence[Component]) -> str | None:
    """For components that cannot be told apart, if any of them is genetic."""
    related = [part for part in components if part.root is not None]
    genetic = [part for part in related if part.group.startswith(("additive(", "dominance("))]
    if not genetic:
        return None
    if any("pedigree=" in part.group for part in genetic):
        return (
            "The measured relatives are of too few kinds: each variance needs another, such as MZ "
            "twins, full siblings, half-siblings, or parents and children. Leave a term out, or "
            "check that the pedigree links the people in the data."
        )
    if len({part.group.partition("(")[0] for part in genetic}) == 1:
        return "Genes and shared environment separate only with both MZ and DZ pairs."
    if any(len(part.levels) < len(genetic[0].levels) for part in components):
        return (
            "Twins give two correlations, of MZ and of DZ pairs, which cannot separate additive "
            "genes, dominance and shared environment. Fit ACE or ADE, or add other relatives, such "
            "as half-siblings or parents, with pedigree=."
        )
    return "Additive genes and dominance separate only with both MZ and DZ pairs."
