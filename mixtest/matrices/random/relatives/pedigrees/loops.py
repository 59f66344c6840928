"""Compiled passes over a pedigree in which parents come before their children.

The additive matrix is T D T', where T passes half of each parent's value on to a child, and D has
the variances of what the children add by chance. So a column takes one pass up and one down, and
no matrix of ancestors is needed. Person 0 stands for every unknown parent.
"""

import numpy as np


def fill_inbreeding(parents: np.ndarray, inbreeding: np.ndarray, variances: np.ndarray) -> None:
    """Each person's coefficient of inbreeding, and D."""
    count = len(parents)
    shares, seen, line = np.zeros((count, 2)), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for person in range(1, count):
        father, mother = parents[person, 0], parents[person, 1]
        if father == parents[person - 1, 0] and mother == parents[person - 1, 1]:
            inbreeding[person] = inbreeding[person - 1]
        elif father > 0 and mother > 0:
            shares[father, 0], shares[mother, 1] = 1, 1
            for place in range(_ancestors(parents, person, seen, line) - 1, -1, -1):
                one = line[place]
                inbreeding[person] += shares[one, 0] * shares[one, 1] * variances[one] / 2
                for side in range(2):
                    shares[parents[one, 0], side] += shares[one, side] / 2
                    shares[parents[one, 1], side] += shares[one, side] / 2
                    shares[one, side] = 0
        variances[person] = 1
        for parent in (father, mother):
            if parent > 0:
                variances[person] -= (1 + inbreeding[parent]) / 4


def _ancestors(parents: np.ndarray, person: int, seen: np.ndarray, line: np.ndarray) -> int:
    """Put them at the start of `line`, each after its own parents, and count them."""
    count, top = 0, len(line) - 1  # the path that is being climbed grows from the other end
    seen[0], line[top] = person, person
    while top < len(line):
        one = line[top]
        seen[one] = person
        parent = parents[one, 1] if seen[parents[one, 0]] == person else parents[one, 0]
        if seen[parent] == person:
            line[count], count, top = one, count + 1, top + 1
        else:
            top -= 1
            line[top] = parent
    return count - 1  # the last is the person


def fill_covariances(
    parents: np.ndarray, variances: np.ndarray, dominance: bool,
    people: np.ndarray, families: np.ndarray, others: np.ndarray, ranges: np.ndarray,
    starts: np.ndarray, places: np.ndarray, values: np.ndarray,
) -> None:  # fmt: skip
    """The sparse rows of `people` by `others`.

    Each of the people has the bounds of their family in `families`, and those of its members among
    the others in `ranges`.
    """
    first, second, filled = np.zeros(len(parents)), np.zeros(len(parents)), 0
    for row in range(len(people)):
        person, start, stop = people[row], families[row, 0], families[row, 1]
        _column(parents, variances, parents[person, 0] if dominance else person, start, stop, first)
        if dominance:
            _column(parents, variances, parents[person, 1], start, stop, second)
        for place in range(ranges[row, 0], ranges[row, 1]):
            other = others[place]
            value = first[other]
            if dominance:
                father, mother = parents[other, 0], parents[other, 1]
                both = first[father] * second[mother] + first[mother] * second[father]
                value = 1.0 if other == person else both / 4
            if value != 0:
                places[filled], values[filled] = place, value
                filled += 1
        starts[row + 1] = filled


def _column(
    parents: np.ndarray, variances: np.ndarray, person: int, start: int, stop: int, out: np.ndarray
) -> None:
    """The additive covariances of one person with their whole family."""
    for one in range(start, stop):
        out[one] = one == person
    for one in range(person, start - 1, -1):
        if out[one] != 0:
            out[parents[one, 0]] += out[one] / 2
            out[parents[one, 1]] += out[one] / 2
    out[0] = 0
    for one in range(start, stop):
        out[one] = variances[one] * out[one] + (out[parents[one, 0]] + out[parents[one, 1]]) / 2
