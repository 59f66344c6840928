# %% [markdown]
# Wang and Chen, "On testing an unspecified function through a linear mixed effects model with
# multiple variance components", scan a genome for effects on blood pressure that change with age.
# Their Framingham data are not public. These families are simulated, in the same numbers, and only
# the first of the 500 markers has an effect.

# %% The markers' p-values, and their quantiles against those of chance
import mixtest as mt

people, dosages = mt.datasets.simulate_family_study(500, rng=1)
effect = 's(age, by=marker, bs="trunc", degree=2)'
model = f"logsbp ~ sex + poly(bmi, 2) + s(age) + {effect} + (1 | family)"
scan = mt.scan_markers(model, people, markers=dosages, id="person", drop=effect, rng=1)
print(scan)
for level in (0.1, 1e-8):
    print(f"Critical value at {level}: {scan.critical_value(level):.1f}")
scan.plot().savefig("wang_chen_scan.png")

# %% [markdown]
# The paper prints 7.84 as the critical value at 1e-8, but that is about the one at 0.1. Three
# coefficients alone, with no spline, need over 40. The printed value may be the statistic over the
# number of people, with its power of ten lost.
#
# The first marker's effect changes sign with age, so the usual test of a constant effect is weak:

# %% The first marker's effect per allele, by age
constant = "logsbp ~ sex + poly(bmi, 2) + s(age) + marker + (1 | family)"
usual = mt.scan_markers(constant, people, markers=dosages[["snp1"]], id="person", drop="marker")
print(f"As a constant effect: p = {usual.table.p_value.iloc[0]:.2g}")
scan.plot_marker("snp1").savefig("wang_chen_marker.png")

# %% [markdown]
# ## On real data
#
# Does smoking matter at any time after infection, in the Multicenter AIDS Cohort Study? The first
# table has independent errors, as in the paper, and the second serially correlated ones.

# %%
macs = mt.datasets.load("macs")
smoking = "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id)"
for errors in ("", " + ar1(time | id, nugget=True)"):
    print(mt.vctest(smoking + errors, macs, drop="s(time, by=smoke)", method="f", rng=1))

# %% [markdown]
# **The conclusion survives serial correlation:** neither table shows an effect of smoking.
