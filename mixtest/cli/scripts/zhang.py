# %% [markdown]
# Zhang et al., "Empirical Likelihood Inference of Variance Components in Linear Mixed-Effects
# Models", ask at which quantiles of a day's activity genes matter. Their twins' recordings are not
# public. They find a global p of 0, and after Bonferroni's correction the quantiles 0.38 to 0.51.
# In these simulated twins, genes act only between the quantiles 0.4 and 0.7, or q058 to q101.
#
# The paper's procedure has a shared environment in the model, drops a nuisance variance whose
# estimate is negative, and takes normal multipliers for the global test. Ours keeps such variances
# and takes random signs. The last scan assumes, as is true here, that twins share no environment.

# %% Evidence for a genetic effect at each quantile, by the three procedures
import matplotlib.pyplot as plt

import mixtest as mt

days = mt.datasets.activity_quantiles(mt.datasets.simulate_actigraphy(rng=1))
quantiles = list(days.filter(regex=r"^q\d"))  # q001 to q144
genes = "additive(pair, zygosity, person=twin)"
unshared = f"~ gender + age + bmi + weekend + {genes} + (1 | pair:twin)"
shared = f"{unshared} + (1 | pair)"


def scan(model, drop=genes, **options):
    return mt.scan_outcomes(model, days, outcomes=quantiles, drop=drop, rng=1, **options)


scans = {
    "The paper's": scan(shared, negative="drop", multipliers="normal", draws=1000),
    "Ours": scan(shared),
    "Ours, no shared environment": scan(unshared),
}
figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), sharey=True, layout="constrained")
for ax, (name, found) in zip(axes, scans.items(), strict=True):
    print(f"{name}: global p = {found.p_value:.4f}")
    for rule, level in (("p < .05", 0.05), ("Bonferroni", 0.05 / 144)):
        places = (found.table.index[found.table.p_value < level] + 1) / 144
        print(f"  {rule}:", f"{places.min():.2f} to {places.max():.2f}" if len(places) else "none")
    found.plot(ax)
    ax.set_title(name)
figure.savefig("zhang_genes.png")

# %% [markdown]
# The first and last global p-values are the least that their 1,000 and 9,999 draws can give. Ours
# just misses the genes: beside a shared environment, only the difference between MZ and DZ pairs
# shows them. The paper's procedure finds them by dropping that variance, and pays for it with false
# findings where twins do share an environment, as the manual's simulations show.
#
# The simulation gives men more activity at low quantiles, older people less at high ones, and
# weekends less throughout. BMI has no effect.

# %% The four covariates' coefficients and p-values at each quantile
figure, axes = plt.subplots(4, 2, figsize=(10, 11), layout="constrained")
for pair, covariate in zip(axes, ("gender", "age", "bmi", "weekend"), strict=True):
    scan(unshared, drop=covariate).plot(pair)
figure.savefig("zhang_covariates.png")

# %% [markdown]
# ## On real twins
#
# Is BMI heritable in Danish twins? The authors' R package gives the same statistic, 51.63.

# %%
twins = mt.datasets.load("twinbmi")
ace = "bmi ~ age + gender + additive(tvparnr, zyg) + (1 | tvparnr)"
print(mt.vctest(ace, twins, drop="additive(tvparnr, zyg)", method="elr"))
print(mt.confint(ace, twins, method="elr"))

# %% [markdown]
# **Serial correlation cannot touch this conclusion**, since each twin was measured once. With
# repeated days, check a finding by `vctest` with `ar1(day | pair:twin)` in the formula.
