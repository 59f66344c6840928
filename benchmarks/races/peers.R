# Times one peer: Rscript peers.R JOB DATA.csv [ARGUMENT]. Prints JSON with its seconds and answer.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2], stringsAsFactors = TRUE)
argument <- arguments[3]
set.seed(1)

# Each job prepares, and returns the function to time. That returns the numbers to compare.
jobs <- list(
  RLRTSim = function() {
    fixed <- cbind(1, data$t)
    count <- as.integer(argument)
    knots <- quantile(unique(data$t), seq_len(count) / (count + 1))
    basis <- pmax(outer(data$t, knots, "-"), 0)
    function() quantile(RLRsim::RLRTSim(fixed, basis, qr(fixed), diag(count), nsim = 1e6), 0.95)
  },
  PBmodcomp = function() {
    function() {
      full <- lme4::lmer(Reaction ~ Days + (Days | Subject), data, REML = FALSE)
      null <- lme4::lmer(Reaction ~ Days + (1 | Subject), data, REML = FALSE)
      pbkrtest::PBmodcomp(full, null, nsim = as.integer(argument), cl = 1)$test$stat[1]
    }
  },
  lmer = function() function() lme4::REMLcrit(lme4::lmer(as.formula(argument), data)),
  gamm4 = function() {
    function() {
      fit <- gamm4::gamm4(as.formula(argument), random = ~ (1 + time | id), data = data)
      sigma(fit$mer)^2
    }
  },
  twinlm = function() {
    function() {
      fit <- mets::twinlm(bmi ~ age + gender, data, id = "tvparnr", zyg = "zyg", DZ = "DZ",
                          type = "ace", missing = TRUE)
      -2 * as.numeric(logLik(fit))
    }
  },
  gamm = function() {
    data$treatment <- factor(data$treatment)
    function() {
      fit <- mgcv::gamm(logcd4 ~ age + sex + treatment + s(week, by = treatment),
                        random = list(id = ~1), data = data)
      coef(fit$gam)[["age"]]
    }
  },
  lmer_per_marker = function() {
    null <- logsbp ~ sex + bmi + age + (1 | family)
    function() sapply(grep("^m[0-9]", names(data), value = TRUE), function(name) {
      data$marker <- data[[name]]
      coef(summary(lme4::lmer(update(null, . ~ . + marker + marker:age), data)))["age:marker", 3]^2
    })
  }
)

packages <- c(RLRTSim = "RLRsim", PBmodcomp = "pbkrtest", lmer = "lme4", gamm4 = "gamm4",
              twinlm = "mets", gamm = "mgcv", lmer_per_marker = "lme4")
package <- packages[[arguments[1]]]
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)
job <- jobs[[arguments[1]]]()
seconds <- Inf
for (round in 1:3) {  # the best of three, unless one takes long
  taken <- system.time(answer <- suppressMessages(suppressWarnings(job())))
  seconds <- min(seconds, taken[["user.self"]] + taken[["sys.self"]])
  if (seconds > 2) break
}
cat("\n", sprintf('{"seconds": %g, "version": "%s", "answer": [%s]}', seconds,
                  packageVersion(package), paste(format(answer, digits = 12), collapse = ",")), "\n")
