source(file.path(Sys.getenv("PEERS"), "common.R"))
suppressMessages(library(spatialreg))
w <- listw()

# Each of spatialreg's sparse Cholesky methods, set up once and evaluated at every rho. The fastest counts.
job <- function(setup) function() {
  env <- list2env(list(listw = w, n = length(w$neighbours), can.sim = TRUE, similar = FALSE, family = "SAR", verbose = FALSE))
  setup(env)
  sapply(data$V1, function(rho) do_ldet(rho, env))
}
jobs <- lapply(c(
  function(env) Matrix_setup(env, Imult = 2, super = FALSE),
  function(env) Matrix_setup(env, Imult = 2, super = TRUE),
  function(env) Matrix_J_setup(env, super = TRUE)
), job)
times <- sapply(jobs, function(job) system.time(job())[["elapsed"]])
report(min(times), jobs[[which.min(times)]]())
