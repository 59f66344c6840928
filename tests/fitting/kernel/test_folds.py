"""How subjects are dealt into folds."""

import numpy as np

from mixtest.fitting.kernel.folds import deal_folds
from tests.fitting.kernel.samples import arrays, uneven


def test_units_and_the_coding_of_the_event_change_no_fold():
    data = uneven("binomial", 1, scheduled=True)
    recoded = data.assign(y=1 - data.y, t=7 * data.t + 100)
    folds = [deal_folds(arrays(table, "binomial"), 4) for table in (data, recoded)]
    assert np.array_equal(*folds)


def test_folds_are_whole_subjects_and_share_each_arm_evenly():
    data = uneven("gaussian", 1, scheduled=False)
    dealt = data.assign(fold=deal_folds(arrays(data, "gaussian"), 4))
    subjects = dealt.drop_duplicates(["id", "fold"])
    assert len(subjects) == 36
    assert subjects.groupby(["arm", "fold"]).size().tolist() == [3] * 12
