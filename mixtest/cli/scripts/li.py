# %% [markdown]
# Li, Wang, Wu, Xu and Zhu, "Tests for variance components in varying coefficient mixed models",
# ask whether the CD4 percentages of 283 men in the Multicenter AIDS Cohort Study need random
# effects beside four curves. This is their model (5.1), with their options.

# %%
import matplotlib.pyplot as plt

import mixtest as mt

macs = mt.datasets.load("macs")
mean = "cd4 ~ s(time) + s(time, by=smoke) + s(time, by=age) + s(time, by=precd4)"
random = "(1 + time | id)"
model = f"{mean} + {random}"
methods = [
    mt.SQT(standardize=False, reference="asymptotic"),
    mt.EQT(standardize=False, reference="asymptotic"),
    mt.SST(reference="asymptotic"),
    mt.LRT(smoothing="gcv", draws=99),
]
tests = mt.vctest(model, macs, drop=random, method=methods, rng=1)
print(tests)

alone = mt.vctest(f"{mean} + (1 | id)", macs, drop="(1 | id)", method=methods[2:], rng=1)
table = tests.set_index("method")[["statistic"]].assign(paper=[40.95, 42.15, 2479.26, 914.18])
table["intercept alone"] = alone.set_index("method").statistic
print("", table.round(2).to_string(na_rep=""), sep="\n")

# %% [markdown]
# Every test rejects, as in the paper, but only SQT reproduces. None of about 640 variants of the
# model gives the printed EQT, SST and LRT together. The printed SST and LRT are even below those of
# the intercept alone, which adding a slope can only raise.

# %% The four coefficient curves, with pointwise bands
fit = mt.fit(model, macs, method="moments", rng=1)
fit.plot().savefig("li_curves.png")

# %% [markdown]
# As in the paper, CD4 falls at a slowing rate, a high level before infection goes with a high one
# after, and the bands of smoking and age cover zero. The paper calls the effect of the earlier
# level constant; ours declines, though its band holds a constant. The first curve is at the
# covariates' means, where the paper's is that of non-smokers.

# %% Observed and predicted CD4 percentages of four men
figure, ax = plt.subplots(figsize=(5.6, 3.8), layout="constrained")
for man in macs.id.value_counts().sort_index().nlargest(4).index:
    own = macs[macs.id == man].sort_values("time")
    (line,) = ax.plot(own.time, fit.predict(own))
    ax.plot(own.time, own.cd4, ".", color=line.get_color())
ax.set(xlabel="years since infection", ylabel="CD4 percentage")
figure.savefig("li_trajectories.png")

# %% [markdown]
# ## With serially correlated errors
#
# The paper's tests take any correlation within a man for random effects. The likelihood test can
# allow for errors that linger:

# %%
serial = f"{model} + ar1(time | id, nugget=True)"
print(mt.vctest(serial, macs, drop=random, method=mt.RLRT(draws=99), rng=1))

# %% [markdown]
# **The conclusion survives**, but serial correlation could account for most of the evidence: the
# likelihood ratio falls from about 1,500 to 70.
