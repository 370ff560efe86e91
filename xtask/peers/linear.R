# spatialreg's lag or Durbin model by sparse Cholesky factors, with impacts from simulated traces.
source(file.path(Sys.getenv("PEERS"), "common.R"))
suppressMessages(library(spatialreg))
is_durbin <- "durbin" %in% commandArgs(TRUE)
job <- function() {
  table <- read.csv("table.csv")
  links <<- setNames(read.csv("edges.csv") + 1, c("V1", "V2"))
  w <- listw()
  traces <- trW(as(w, "CsparseMatrix"), type = "MC")
  fit <- lagsarlm(y ~ x + z, table, w, method = "Matrix", Durbin = is_durbin, trs = traces)
  impacts(fit, tr = traces, R = 200)
  fit
}
# The first run warms it up.
fit <- job()
time <- system.time(job())
report(time[["elapsed"]], c(fit$coefficients, fit$rho, if (!is_durbin) fit$s2))
