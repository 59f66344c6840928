"""Simulated pedigrees, and their matrices by the tabular method and by dropping genes."""

import numpy as np
import pandas as pd

from tests.dense import design_of

ADDITIVE, DOMINANCE = "additive(id, pedigree=P)", "dominance(id, pedigree=P)"
# Two brothers marry two sisters. One has MZ triplets, the other a child by a second wife too. Two
# of the triplets have children, one with an unknown partner.
_FAMILY = [
    *[(None, None, None)] * 4,
    *[(0, 1, None)] * 2,
    *[(2, 3, None)] * 2,
    *[(4, 6, 0)] * 3,
    (4, 6, None),
    *[(5, 7, None)] * 2,
    (None, None, None),
    (5, 14, None),
    (None, None, None),
    (8, 16, None),
    (9, None, None),
]
SIZE = len(_FAMILY)


def families(count):
    """Ids count from 1, and parents come first."""
    one = np.c_[np.arange(SIZE), np.array(_FAMILY, dtype=float)]
    rows = np.vstack([one + 1 + SIZE * family for family in range(count)])
    return pd.DataFrame(rows, columns=["id", "father", "mother", "twin"]).astype({"id": int})


def inbred(seed, count=40):
    """Parents are any two earlier people, or one that is selfed, or unknown."""
    generator = np.random.default_rng(seed)
    parents = np.floor(generator.random((count, 2)) * np.arange(count)[:, None]) + 1
    parents[(generator.random((count, 2)) < 0.15) | (np.arange(count) < 4)[:, None]] = np.nan
    table = pd.DataFrame(parents, columns=["father", "mother"])
    return table.assign(id=1 + np.arange(count), twin=np.nan)


def _entries(pedigree):
    """For each person in turn, the places of the parents and of an earlier MZ twin, or -1."""
    places, twins = {name: i for i, name in enumerate(pedigree.id)}, {}
    for i, row in enumerate(pedigree.itertuples()):
        first = i if pd.isna(row.twin) else twins.setdefault(row.twin, i)
        yield i, places.get(row.father, -1), places.get(row.mother, -1), first if first < i else -1


def tabular(pedigree):
    """The additive and the dominance matrix. A last row of zeros is for unknown parents."""
    a, d = np.zeros((2, len(pedigree) + 1, len(pedigree) + 1))
    entries = list(_entries(pedigree))
    for i, father, mother, twin in entries:
        for j, other_father, other_mother, _ in entries[:i]:
            a[i, j] = a[j, i] = (a[father, j] + a[mother, j]) / 2 if twin < 0 else a[twin, j]
            both = a[father, other_father] * a[mother, other_mother]
            both += a[father, other_mother] * a[mother, other_father]
            d[i, j] = d[j, i] = both / 4 if twin < 0 else d[twin, j]
        a[i, i], d[i, i] = 1 + a[father, mother] / 2, 1
    return [pd.DataFrame(one[:-1, :-1], pedigree.id, pedigree.id) for one in (a, d)]


def dropped(pedigree, loci):
    """The same from the alleles that people share at so many simulated loci."""
    generator, alleles = np.random.default_rng(0), np.empty((len(pedigree), 2, loci), np.int16)
    for i, *parents, twin in _entries(pedigree):
        for side, parent in enumerate(parents):
            passed = alleles[parent, generator.integers(2, size=loci), np.arange(loci)]
            alleles[i, side] = 2 * i + side if parent < 0 else passed
        alleles[i] = alleles[i if twin < 0 else twin]
    same = [[alleles[:, None, s] == alleles[None, :, t] for t in (0, 1)] for s in (0, 1)]
    both = same[0][0] & same[1][1] | same[0][1] & same[1][0]
    return sum(one.mean(axis=2) for side in same for one in side) / 2, both.mean(axis=2)


def measured(pedigree, seed=0):
    """A simulated trait of everyone, with both kinds of genes and a household for each mother."""
    generator, count = np.random.default_rng(seed), len(pedigree)
    house = pd.factorize(pedigree.mother.fillna(-pedigree.id))[0]
    spectrum, vectors = np.linalg.eigh(sum(tabular(pedigree)))
    genes = vectors * np.sqrt(spectrum.clip(0)) @ vectors.T @ generator.normal(size=count)
    x, y = generator.normal(size=(2, count))
    y = 0.7 * y + x + genes + 0.7 * generator.normal(size=count)[house]
    family, sex = (pedigree.id - 1) // SIZE, np.where(pedigree.id % 2, "f", "m")
    return pd.DataFrame(
        {"id": pedigree.id, "family": family, "house": house, "sex": sex, "x": x, "y": y}
    )


def covariance(term, people, pedigree):
    """The package's, between rows of these people."""
    data = {"id": list(people), "y": np.arange(len(people))}
    effects = design_of(f"y ~ {term}", data, P=pedigree).random[0].matrix()
    return (effects @ effects.T).toarray()
