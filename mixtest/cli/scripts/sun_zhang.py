# %% [markdown]
# Sun and Zhang, "A score test for variance components in a semiparametric mixed-effects model
# under non-normality", ask whether patients' CD4 counts differ by quadratics about one smooth
# curve. They find T = 9445.3 in an arm of an AIDS trial that is not at hand. This is their
# model on other CD4 data, those of the Multicenter AIDS Cohort Study.

# %%
import mixtest as mt

macs = mt.datasets.load("macs")
random = "(1 + time + I(time^2) | id)"
model = f"cd4 ~ s(time) + {random}"
methods = [
    mt.Score(reference="asymptotic"),  # the paper's test
    mt.Score(robust=False, reference="asymptotic"),  # its normal-theory rival
    mt.Score(draws=999),  # by permutation, which holds its level in small studies too
]
print(mt.vctest(model, macs, drop=random, method=methods, rng=1))

# %% [markdown]
# All three reject, as in the paper. Heavy tails, as in the second panel, are what the robust form
# is for:

# %% The residuals, the predicted effects and the variogram
mt.fit(model, macs).plot_residuals().savefig("sun_zhang_residuals.png")

# %% [markdown]
# ## With serially correlated errors
#
# The score test takes any correlation within a patient for random effects. The likelihood test can
# allow for errors that linger:

# %%
serial = f"{model} + ar1(time | id, nugget=True)"
print(mt.vctest(serial, macs, drop=random, method=mt.RLRT(draws=99), rng=1))

# %% [markdown]
# **The conclusion survives:** the patients differ.
