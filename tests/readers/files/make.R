# Writes the R files of this folder: Rscript make.R
visits <- data.frame(
  id = c("007", "7", "12", "12"),
  site = factor(c("Z\u00fcrich", "Gen\u00e8ve", "Basel", "Z\u00fcrich")),
  date = as.Date(c("2024-01-03", "2024-02-01", "2024-03-15", "2024-04-20")),
  t = 0:3,
  y = c(1.25, -2.5, NA, 3.125),
  cost = c(1200.5, 980, 12345.75, 1500)
)
gaps <- data.frame(
  n = c(1L, NA), flag = c(TRUE, NA), word = c("a", NA), level = factor(c("a", NA)),
  day = as.Date(c("2024-01-03", NA)), moment = as.POSIXct(c("2024-01-03 10:00", NA), tz = "UTC"),
  span = as.difftime(c(2, NA), units = "weeks"), row.names = c("first", "second")
)
gaps$scaled <- scale(c(4, NA), center = 1, scale = 2)
saveRDS(visits, "visits.rds")
saveRDS(1:3, "vector.rds")
save(visits, gaps, file = "two.rda", compress = "xz")

haven::write_sas(visits[c("id", "date", "t", "y", "cost")], "visits.sas7bdat")

classes <- data.frame(
  region = factor(c("NA", "EU", NA)), word = c("NA", "EU", NA), kept = addNA(factor(c("a", NA, "a"))),
  grade = factor(c("high", "low", NA), c("low", "mid", "high"), ordered = TRUE),
  down = 3:1, sorted = sort(c(2.5, 1.5, 0.5)), spelled = as.character(c(1e5, NA, 0.1 + 0.2)),
  counted = as.character(c(100000L, NA, 3L)), latin = iconv(c("Z\u00fcrich", "a", NA), "UTF-8", "latin1"),
  as_is = I(c(1, 2, 3)), long = bit64::as.integer64(c("9007199254740993", "-1", NA)),
  day = data.table::as.IDate(c("2024-01-03", "9999-12-31", NA)), clock = hms::hms(c(90000, 1.5, NA)),
  arm = haven::labelled(c(2, 1, haven::tagged_na("a")), c(placebo = 1, drug = 2)),
  pain = haven::labelled_spss(c(1, 9, 95), c(mild = 1), na_values = 9, na_range = c(90, 99)),
  sex = haven::labelled(c("M", "F", "F"), c(male = "M", female = "F"))
)
# The first two are the hour that came twice when New York's clocks went back.
classes$moment <- .POSIXct(c(1730611800, 1730615400, NA), "America/New_York")
classes$fields <- as.POSIXlt(classes$moment)
classes$range <- cbind(low = 1:3, 4:6)
classes$inner <- data.frame(a = c("x", "y", "z"))
classes$singles <- list(1.5, NA, 2)
saveRDS(classes, "classes.rds")

awkward <- data.frame(1:2, 3:4, 5:6)
names(awkward) <- c("y", "y", "")
awkward$nested <- list(1:2, 3)
awkward$local <- as.POSIXlt(c("2024-07-01 12:00", NA), tz = "Europe/Berlin")
attr(awkward$local, "tzone") <- c("", "CET", "CEST")
saveRDS(awkward, "awkward.rds", version = 2)

point <- methods::setClass("point", methods::representation(x = "numeric"))(x = 1)
compiled <- compiler::cmpfun(eval(bquote(function(x, y = 2) {
  inner <- function(z) z + y
  c(inner(x), .(y ~ x), quote(.(structure(pairlist(a = 1), note = "b"))))
})))
others <- list(
  compiled, point, as.raw(1:3), (function(...) environment())(1), .BaseNamespaceEnv,
  as.environment("package:stats"), rlang::new_weakref(globalenv()), lm(cost ~ t, visits),
  as.pairlist(rep(0, 2000))
)
study <- data.table::as.data.table(visits)
suppressWarnings({
  save(others, study, file = "workspace.rda", compress = "xz")
  save(others, study, file = "workspace_text.rda", ascii = TRUE, compress = "xz")
})
