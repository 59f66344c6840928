# %% [markdown]
# Tang's dissertation asks whether the arms of a trial follow the same curve. Its yes/no example, an
# opioid trial, is not public, so a trial of two treatments for a toenail infection stands in.

# %% The log odds of infection in each arm, with pointwise bands
import mixtest as mt

toenail = mt.datasets.load("toenail")
toenail["infected"] = toenail.outcome == "moderate or severe"
model = "infected ~ s(time) + s(time, by=treatment) + (1 | patientID)"
methods = [mt.GQLR(), mt.GQLR(bandwidth=4, correlation="ar1_visits")]
drop = "s(time, by=treatment)"
print(mt.vctest(model, toenail, drop=drop, family="binomial", method=methods, rng=1))

early = toenail.query("time <= 13")  # later visits are too few for a curve
mt.fit(model, early, method="kernel", family="binomial").plot().savefig("tang_toenail.png")

# %% [markdown]
# GQLR finds no difference between the arms' average curves. **That survives serial correlation:**
# its default reference allows for any correlation within a patient, and the second row also has a
# working AR(1) over the visits. A mixed model with straight lines asks a narrower question, about
# each patient's own odds, and finds a borderline difference in slopes.
#
# ## ACTG 193A
#
# For the four arms of this AIDS trial, Tang finds p < 0.002. The first row is that test, and the
# second is our default. The last table is a mixed model's, with serially correlated errors. The
# data are downloaded on first use.

# %% The log CD4 count in each arm, with pointwise bands
try:
    actg = mt.datasets.load("actg193a")
except mt.MixtestError as error:
    print(f"ACTG 193A is left out. {error}")
else:
    actg = actg[actg.duplicated("id", keep=False)]  # the 1,187 patients seen more than once
    model = "logcd4 ~ age + sex + s(week) + s(week, by=treatment) + (1 | id)"
    drop = "s(week, by=treatment)"
    tangs = mt.GQLR(12, "arma11", variance="time", reference="stratified", draws=500)
    print(mt.vctest(model, actg, drop=drop, method=[tangs, mt.GQLR()], rng=1))
    print(mt.vctest(f"{model} + ar1(week | id, nugget=True)", actg, drop=drop, rng=1))
    fit = mt.fit(model, actg, method="kernel", correlation="arma11", variance="time")
    fit.plot().savefig("tang_actg.png")

# %% [markdown]
# The arms differ, and **that survives serial correlation**. As Tang describes, they start together;
# arm 1 falls throughout, and arm 4 rises for about 12 weeks.
