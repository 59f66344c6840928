"""The question of a random slope in the sleep study."""

import mixtest as mt

SLEEP = mt.datasets.load("sleepstudy")
SLOPE = {
    "formula": "Reaction ~ Days + (Days | Subject)",
    "data": SLEEP,
    "drop": "(0 + Days | Subject)",
}
