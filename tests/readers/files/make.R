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
