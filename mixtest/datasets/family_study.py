"""A simulated family study of blood pressure, with genotypes."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.workers import Run, Seed

_CELLS_AT_A_TIME = 2_000_000
_CHROMOSOMES, _SPACING = 22, 5_000
_YOUNGEST, _OLDEST = 20, 80
_PLANTED_FREQUENCY = 0.3
_MISSING = 3
# PLINK's two bits for 0, 1 and 2 copies of the first allele, and for a missing genotype.
_CODES = np.array([3, 2, 0, 1], dtype=np.uint8)


def simulate_family_study(
    markers: int = 1_000,
    *,
    people: int = 6_309,
    families: int = 951,
    effect: float = 0.03,
    frequencies: tuple[float, float] = (0.01, 0.5),
    missing: float = 0.0,
    bed: str | os.PathLike[str] | None = None,
    rng: Seed = None,
) -> tuple[pd.DataFrame, pd.DataFrame | Path]:
    """Simulated families with log systolic blood pressure, and their unlinked markers.

    The default sizes are those of the Framingham sample that Wang and Chen analysed. A family is
    two parents and their children, who inherit one allele from each. The response has effects of
    sex and BMI, a curve in age, a family effect (SD 0.06) and normal errors (SD 0.11). Only the
    first marker, `snp1`, acts: its effect is one period of a sine over the ages 20 to 80.

    Args:
        markers: The number of markers.
        people: The number of people, at least two for each family.
        families: The number of families.
        effect: The amplitude of the sine, per allele of `snp1`, whose frequency is 0.3.
        frequencies: The range in which the other markers' allele frequencies are uniform.
        missing: The share of genotypes that are missing.
        bed: A new .bed file to write, with its .bim and .fam. Memory does not grow with `markers`.
        rng: A seed or a NumPy generator.

    Returns:
        The people (`person, family, father, mother, sex, age, bmi, logsbp`), and either the
        dosages, indexed by person with a column per marker, or the path of `bed`.

    Examples:
        >>> import mixtest as mt
        >>> people, dosages = mt.datasets.simulate_family_study(10, rng=1)
        >>> people.family.nunique(), dosages.shape
        (951, (6309, 10))
    """
    markers = limits.check_count("markers", markers)
    families = limits.check_count("families", families, most=1_000_000)
    people = limits.check_count("people", people, most=10_000_000, least=2 * families)
    effect = limits.check_number("effect", effect, -np.inf)
    missing = missing and limits.check_number("missing", missing, 0, 1)
    if np.shape(frequencies) != (2,):
        raise MixtestError("frequencies must be a pair such as (0.01, 0.5).")
    low, high = sorted(limits.check_number("frequencies", end, 0, 1) for end in frequencies)
    if bed is None and markers * people > limits.DENSE_CELLS:
        raise MixtestError(
            "So many genotypes need too much memory. Write them to a file with bed=."
        )
    run = Run.start(rng)
    generator = run.generator(0)
    table, homes = _people(generator, people, families)
    planted = _inherited(generator, np.array([_PLANTED_FREQUENCY]), homes, families)
    wave = np.sin(2 * np.pi * (table["age"] - _YOUNGEST) / (_OLDEST - _YOUNGEST))
    table["logsbp"] += effect * wave * (planted[0] - 2 * _PLANTED_FREQUENCY)

    def blocks() -> Iterator[np.ndarray]:
        step = max(1, _CELLS_AT_A_TIME // people)
        for start in range(0, markers, step):
            own = run.generator(1, start)
            shares = own.uniform(low, high, min(step, markers - start))
            block = _inherited(own, shares, homes, families)
            if start == 0:
                block[0] = planted[0]
            if missing:
                block[own.random(block.shape, np.float32) < missing] = _MISSING
            yield block

    if bed is not None:
        return table, _write(Path(bed), table, markers, blocks())
    dosages = np.array([0, 1, 2, np.nan], dtype=np.float32)[np.vstack(list(blocks()))]
    names = [f"snp{index + 1}" for index in range(markers)]
    return table, pd.DataFrame(dosages.T, pd.Index(table["person"]), names, copy=False)


def _people(
    generator: np.random.Generator, count: int, families: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """Fathers, then mothers, then children; and each child's family."""
    shares = generator.dirichlet(np.full(families, 2.0))
    homes = np.repeat(np.arange(families), generator.multinomial(count - 2 * families, shares))
    family = np.r_[np.arange(families), np.arange(families), homes]
    names = np.array([f"p{index + 1}" for index in range(count)], dtype=object)
    male = np.r_[np.ones(families), np.zeros(families), generator.integers(2, size=len(homes))]
    couples = generator.uniform(48, _OLDEST - 3, families)
    parents = np.tile(couples, 2) + generator.uniform(-3, 3, 2 * families)
    age = np.r_[parents, generator.uniform(_YOUNGEST, couples[homes] - 20)].round(1)
    bmi = np.exp(generator.normal(np.log(26), 0.16, count)).round(1)
    mean = 4.78 + 0.03 * male + 0.007 * (bmi - 26) + 0.08 * np.tanh((age - 52) / 14)
    noise = generator.normal(0, 0.06, families)[family] + generator.normal(0, 0.11, count)
    founders = [None] * (2 * families)
    columns = {
        "person": names,
        "family": family + 1,
        "father": [*founders, *names[homes]],
        "mother": [*founders, *names[families + homes]],
        "sex": np.where(male, "male", "female"),
        "age": age,
        "bmi": bmi,
        "logsbp": mean + noise,
    }
    return pd.DataFrame(columns), homes


def _inherited(
    generator: np.random.Generator, shares: np.ndarray, homes: np.ndarray, families: int
) -> np.ndarray:
    """Markers by people."""
    uniform = generator.random((2, len(shares), 2 * families), np.float32)
    parents = (uniform < shares.astype(np.float32)[:, None]).sum(axis=0, dtype=np.uint8)
    coins = generator.integers(4, size=(len(shares), len(homes)), dtype=np.uint8)
    # A parent with g copies hands down (g + a coin) // 2 of them.
    paternal = (parents.take(homes, axis=1) + (coins & 1)) >> 1
    maternal = (parents.take(families + homes, axis=1) + (coins >> 1)) >> 1
    return np.hstack([parents, paternal + maternal])


def _write(path: Path, table: pd.DataFrame, markers: int, blocks: Iterable[np.ndarray]) -> Path:
    if path.suffix != ".bed" or not path.parent.is_dir():
        raise MixtestError(f"bed must end in .bed and lie in an existing folder; {path} does not.")
    for file in (path, path.with_suffix(".bim"), path.with_suffix(".fam")):
        if file.exists():
            raise MixtestError(f"{file} exists already. Remove it, or give bed= another name.")
    pedigree = table[["family", "person", "father", "mother"]].fillna("0")
    pedigree = pedigree.assign(sex=np.where(table["sex"] == "male", 1, 2), phenotype=-9)
    pedigree.to_csv(path.with_suffix(".fam"), sep=" ", header=False, index=False)
    length = -(-markers // _CHROMOSOMES)
    with path.with_suffix(".bim").open("w") as names:
        names.writelines(
            f"{index // length + 1}\tsnp{index + 1}\t0\t{(index % length + 1) * _SPACING}\tA\tG\n"
            for index in range(markers)
        )
    with path.open("wb") as genotypes:
        genotypes.write(b"\x6c\x1b\x01")
        for block in blocks:
            codes = np.pad(_CODES.take(block), ((0, 0), (0, -block.shape[1] % 4)))
            packed = codes[:, ::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6
            genotypes.write(packed.tobytes())
    return path
