"""Writes `files/` with commit 8ce0ff8, which must be the mixtest that Python imports.

    git worktree add ../released 8ce0ff8 && cp -r tests/released ../released/tests
    cd ../released && python -m tests.released.make

Use pandas 2.2, as later versions read its pickles and not the other way round.
"""

import json

import mixtest as mt
from tests.released.interface import FILES, SCANS, describe, scan

if __name__ == "__main__":
    people, dosages = mt.datasets.simulate_family_study(
        6, people=120, families=30, frequencies=(0.2, 0.5), rng=1
    )
    people = people[["person", "family", "sex", "age", "logsbp"]].round(4)
    people.join(dosages, on="person").to_csv(FILES / "study.csv", index=False)
    for name in SCANS:
        scan(name, out=FILES / name, block_size=2, rng=1)
    table = mt.vctest("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"), rng=1)
    table.to_pickle(FILES / "vctest.pickle")
    parts = [
        f'"{kind}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(one)}" for key, one in entries.items())
        for kind, entries in describe().items()
    ]
    (FILES / "interface.json").write_text("{" + "\n},\n".join(parts) + "\n}}\n")
