# %% [markdown]
# # A lesson: testing at the boundary
#
# A likelihood ratio for one parameter is usually referred to a chi-square on one degree of freedom.
# For a variance that is wrong. This lesson shows why, what it costs, and why testing a curve is the
# same problem. It assumes one course in regression and ANOVA.
#
# ## 1. Do batches differ?
#
# Six batches of an intermediate product gave five yields of dye each. The model is
# `yield = mean + batch + error`, with batch effects drawn from a normal law. `design` shows its
# matrices: one fixed column, and a random one for each batch.

# %%
import matplotlib.pyplot as plt
from scipy import stats

import mixtest as mt

dye = mt.datasets.load("dyestuff")
formula = "Yield ~ 1 + (1 | Batch)"
print(mt.design(formula, dye).random["(1 | Batch)"].iloc[3:7, :3])
print(mt.vctest(formula, dye, rng=1))

# %% [markdown]
# The null hypothesis is that the batches' variance is 0. The statistic is twice the gain in
# restricted log-likelihood from letting it be positive.
#
# ## 2. Why the chi-square is wrong
#
# The chi-square law assumes that the estimate can fall on either side of its null value. A variance
# cannot be negative. Whenever the batch means lie closer together than chance would have them, the
# best variance is 0, the two fits are the same, and the statistic is exactly 0. That happens in
# more than half of all null data sets.

# %% The null law of the statistic for Dyestuff, beside the chi-square
law = mt.null_distribution(formula, dye, drop="(1 | Batch)", rng=1)
print(f"critical value {law.isf(0.05):.2f}; the chi-square's 3.84 has level {law.sf(3.84):.3f}")
law.plot().savefig("lesson_oneway.png")

# %% [markdown]
# So the chi-square's p-values are too large, and real variances are missed. With very many batches
# the mass at zero tends to one half, which is the basis of the rule "halve the p-value". With few
# batches it is larger.
#
# ## 3. What the mistake costs
#
# `power` needs only the design. The ratio is the batches' variance over the errors'. Using 3.84 as
# the critical value is the same as testing at the lower level found above.

# %% Power against the variance ratio, for both critical values
ratios = [0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2]
figure, ax = plt.subplots(layout="constrained", figsize=(4.8, 3.6))
for name, alpha, style in [("exact law", 0.05, "o-"), ("usual chi-square", law.sf(3.84), "s--")]:
    table = mt.power(formula, dye, drop="(1 | Batch)", ratio=ratios, alpha=alpha, rng=1)
    ax.plot(table.ratio, table.power, style, label=name)
ax.set(xlabel="variance ratio", ylabel="power")
ax.legend()
figure.savefig("lesson_power.png")

# %% [markdown]
# ## 4. A curve is a random effect
#
# A penalised spline is a straight line plus many small bends. Treat the bends' sizes as random with
# one variance, and the spline is a mixed model: the line is fixed, and the variance says how much
# the curve may bend. "Is it a straight line?" becomes "is that variance 0?"

# %% The null law of the test that the sleep curve is a straight line
sleep = mt.datasets.load("sleepstudy")
curve = 'Reaction ~ s(Days, bs="trunc", k=4) + (1 | Subject)'
print(mt.design(curve, sleep))
law = mt.null_distribution(curve, sleep, null="Reaction ~ Days + (1 | Subject)", rng=1)
law.plot().savefig("lesson_spline.png")

# %% [markdown]
# The statistic is 0, so nothing speaks against a straight line. The mass at zero is larger still,
# and more rows do not bring it to one half: all rows share the same few bends, so the data never
# hold many independent copies of the random effect. Even the halved chi-square is wrong here.
# mixtest simulates the law of the design at hand.

# %% [markdown]
# ## Exercises
#
# 1. Test the batches in `dyestuff2`. Why is the p-value exactly 1?
# 2. For `dyestuff`, compute the ANOVA F test. Why must its p-value equal that of section 1?
# 3. With 30 yields, which has more power at a ratio of 0.5: 3, 6 or 15 batches? Use `power` on a
#    dict of batch labels.
# 4. In `sleepstudy`, test `drop="(0 + Days | Subject)"` in
#    `Reaction ~ Days + (1 + Days | Subject)`, and plot its null law. How many parameters vanish,
#    and why is there hardly any mass at zero?
# 5. Does that slope survive serially correlated errors, `ar1(Days | Subject)`?
# 6. Plot the fit of `accel ~ s(times)` to `mcycle` beside the data. Which assumption would fail
#    in a test of that curve?

# %%
# Work here before you read on.

# %% [markdown]
# ## Answers
#
# **1.** The batch means lie closer together than chance would have them (F is below 1), so the best
# variance is 0 and so is the statistic. No statistic is below 0, so p = 1.

# %%
other = mt.datasets.load("dyestuff2")
print(mt.vctest(formula, other, rng=1))
print(f"F = {stats.f_oneway(*other.groupby('Batch', observed=True).Yield.agg(list))[0]:.2f}")

# %% [markdown]
# **2.** In a balanced design a positive statistic is an increasing function of F, so both tests
# order the data sets alike. The p-values differ only by the simulation's `p_error`.

# %%
anova = stats.f_oneway(*dye.groupby("Batch", observed=True).Yield.agg(list))
print(f"F = {anova.statistic:.2f}, p = {anova.pvalue:.4f}")

# %% [markdown]
# **3.** Six, but hardly more than three. Fewer batches say less about their variance, and smaller
# ones are measured more roughly, which matters most at 15.

# %%
for count in (3, 6, 15):
    plan = {"Batch": [row % count for row in range(30)]}
    table = mt.power(formula, plan, drop="(1 | Batch)", ratio=[0.5], rng=1)
    print(f"{count} batches: power {table.power[0]:.2f}")

# %% [markdown]
# **4.** Two vanish: the slope's variance, and its covariance with the intercept. A covariance can
# be of either sign, so the larger model nearly always fits a little better.

# %% The null law of the test of a correlated slope
slopes, slope = "Reaction ~ Days + (1 + Days | Subject)", "(0 + Days | Subject)"
print(mt.vctest(slopes, sleep, drop=slope, rng=1))
mt.null_distribution(slopes, sleep, drop=slope, rng=1).plot().savefig("lesson_slope.png")

# %% [markdown]
# **5.** It does, but most of the statistic goes. Errors that linger look much like a slope, and
# the note warns that a growing spread could explain the rest.

# %%
serial = f"{slopes} + ar1(Days | Subject)"
print(mt.vctest(serial, sleep, drop=slope, method=mt.RLRT(draws=999), rng=1))

# %% [markdown]
# **6.** The errors' variance is not constant: it is tiny before the impact, and large after it.
# `spread(bs(times, df=4))` in the formula would allow for that.

# %% The fitted acceleration, and the data
crash = mt.datasets.load("mcycle")
figure = mt.fit("accel ~ s(times)", crash).plot()
figure.axes[0].plot(crash.times, crash.accel, ".", color="0.3")
figure.savefig("lesson_crash.png")
