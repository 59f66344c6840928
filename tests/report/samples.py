"""The sleep study, with a name too long for a line of a table."""

import mixtest as mt

LONG = "days_of_sleep_deprivation_since_the_baseline_night"
SLEEP = mt.datasets.load("sleepstudy").rename(columns={"Days": LONG})
