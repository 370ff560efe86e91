# One call of our own package on a frame in memory. It prints the seconds, the megabytes added, and the estimates.
source(file.path(Sys.getenv("PEERS"), "common.R"))
job <- commandArgs(TRUE)[1]
library(spillovers, lib.loc = commandArgs(TRUE)[2])
megabytes <- function(field) as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024

table <- read.csv("table.csv", colClasses = "numeric")
options <- list(formula = y ~ x + z | unit + period, data = quote(table), id = "unit", time = "period")
if (job != "aspatial") options <- c(options, list(coords = c("east", "north"), knn = 6))
options$as_published <- TRUE
options$estimator <- if (job == "linear") "ml" else job
before <- megabytes("VmRSS")
time <- system.time(estimates <- coef(suppressWarnings(do.call(if (job == "linear") "sp_linear" else "sp_counts", options))))
report(time[["elapsed"]], c(megabytes("VmHWM") - before, estimates))
