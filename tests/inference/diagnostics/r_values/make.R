# Writes values.json. Run it in this folder with `Rscript make.R`.
# It needs lme4, nlme, glmmTMB and jsonlite.
suppressMessages({library(nlme); library(lme4); library(glmmTMB)})
read <- function(name) read.csv(sprintf("../../../../datasets/%s.csv", name))
sleep <- read("sleepstudy"); growth <- read("orthodont"); cbpp <- read("cbpp")
ticks <- read("grouseticks"); growth$visit <- growth$age / 2 - 3
first <- function(values) head(as.numeric(values), 12)
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))

case <- function(model, data, formula, options = list(), ...) {
  likelihood <- logLik(model)
  list(data = data, formula = formula, options = options, log_likelihood = c(likelihood),
       parameters = attr(likelihood, "df"), aic = AIC(model), ...)
}
by_lme4 <- function(model, ..., unexplained = mean(sigma(model)^2 / weights(model))) {
  fixed <- var(c(getME(model, "X") %*% fixef(model)))
  random <- sum((getME(model, "Lambdat") %*% getME(model, "Zt"))^2) * sigma(model)^2 / nobs(model)
  case(model, ..., bic = BIC(model), covariance = unname(as.matrix(vcov(model))),
       r_squared = c(fixed, fixed + random) / (fixed + random + unexplained),
       response = first(residuals(model, "response")),
       pearson = first(residuals(model, "pearson", scaled = TRUE)))
}
by_nlme <- function(model, ...) {
  case(model, ..., pearson = first(residuals(model, type = "pearson")),
       normalized = first(residuals(model, type = "normalized")))
}
by_tmb <- function(model, ...) {
  case(model, ..., bic = BIC(model), pearson = first(residuals(model, "pearson")),
       error = first(predict(model, se.fit = TRUE)$se.fit))
}
slopes <- "Reaction ~ Days + (Days | Subject)"
herds <- "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)"
broods <- "TICKS ~ factor(YEAR) + (1 | BROOD)"
crossed <- "diameter ~ (1 | plate) + (1 | sample)"
laplace <- function(family) list(family = family, nodes = 1)
cases <- list(
  by_lme4(lmer(slopes, sleep, control = tight), "sleepstudy", slopes),
  by_lme4(lmer(slopes, sleep, REML = FALSE, control = tight), "sleepstudy", slopes,
          list(method = "ml")),
  by_lme4(lmer(slopes, sleep, weights = 1 + Days, control = tight), "sleepstudy",
          paste(slopes, "+ weights(1 + Days)")),
  by_lme4(lmer(crossed, read("penicillin"), control = tight), "penicillin", crossed),
  by_lme4(lmer(Yield ~ (1 | Batch), read("dyestuff2")), "dyestuff2", "Yield ~ (1 | Batch)"),
  by_lme4(glmer(herds, cbpp, binomial, glmerControl(tolPwrss = 1e-13)), "cbpp", herds,
          laplace("binomial"), unexplained = pi^2 / 3),
  by_nlme(lme(Reaction ~ Days, sleep, ~ 1 | Subject, corAR1(form = ~ Days | Subject),
              varExp(form = ~Days)), "sleepstudy",
          "Reaction ~ Days + (1 | Subject) + ar1(Days | Subject) + spread(Days)"),
  by_nlme(gls(Reaction ~ Days, sleep, corARMA(form = ~ Days | Subject, p = 1, q = 1)),
          "sleepstudy", "Reaction ~ Days + arma(Days | Subject, p=1, q=1)"),
  by_nlme(gls(distance ~ age, growth, corSymm(form = ~ visit | Subject),
              varIdent(form = ~ 1 | age)), "orthodont",
          "distance ~ age + unstructured(age | Subject)"),
  by_tmb(glmmTMB(as.formula(broods), ticks, poisson), "grouseticks", broods, laplace("poisson")),
  by_tmb(glmmTMB(as.formula(broods), ticks, nbinom2), "grouseticks", broods,
         laplace("negative_binomial"))
)
lines <- vapply(cases, jsonlite::toJSON, "", digits = I(9), auto_unbox = TRUE)
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "values.json")
