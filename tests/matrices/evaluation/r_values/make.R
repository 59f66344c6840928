# Writes values.json: R's columns for each line of terms.txt, on the made-up table.csv.
# Run it in this folder with `Rscript make.R`. It needs lme4 and jsonlite.
library(splines)
dummy <- lme4::dummy
Sys.setenv(TZ = "Europe/Berlin")
d <- read.csv("table.csv", colClasses = c(code = "character", digits = "character"))
d <- transform(d,
  load = ordered(load, c("low", "medium", "high", "top")), dose = factor(dose),
  start = as.Date(start), visit = as.Date(visit), stamp = as.POSIXct(stamp),
  watched = as.difftime(watched, units = "days")
)
terms <- grep("^#", readLines("terms.txt"), value = TRUE, invert = TRUE)
lines <- vapply(terms, function(term) {
  frame <- suppressWarnings(model.frame(reformulate(term), d, na.action = na.fail))
  frame[] <- lapply(frame, function(v) if (is.logical(v)) as.numeric(v) else v)
  columns <- model.matrix(terms(frame), frame)
  columns <- columns[, colnames(columns) != "(Intercept)", drop = FALSE]
  values <- jsonlite::toJSON(unname(t(columns)), digits = I(14))
  paste0(jsonlite::toJSON(term, auto_unbox = TRUE), ": ", values)
}, "")
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "values.json")
