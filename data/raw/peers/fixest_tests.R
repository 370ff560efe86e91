# Writes fixest_tests.csv: fixest's errors and Wald tests in Munnell's states. The places for Conley's errors are an invented grid.
# Run from data/raw: Rscript peers/fixest_tests.R
states <- read.csv("states/munnell.csv")
number <- match(states$ST_ABB, unique(states$ST_ABB)) - 1
states <- transform(states, lon = number %% 8 * 3, lat = number %/% 8 * 3)
terms <- "log(HWY) + log(WATER) + log(EMP) | ST_ABB + YR"
fits <- list(
  fixest::feols(as.formula(paste("log(GSP) ~", terms)), states),
  fixest::fepois(as.formula(paste("GSP ~", terms)), states, glm.tol = 1e-12, fixef.tol = 1e-10)
)
names(fits) <- sprintf(c("linear --model ols --formula 'log(GSP) ~ %s'", "counts --estimator aspatial --formula 'GSP ~ %s'"), terms)
errors <- list(
  "--cluster ST_ABB" = ~ST_ABB,
  "--lonlat lon,lat --conley 400" = fixest::vcov_conley(lat = "lat", lon = "lon", cutoff = 400, distance = "spherical"),
  "--robust" = "hetero"
)
answers <- NULL
for (model in names(fits)) for (flags in names(errors)) {
  # Our count panels have no errors that take a unit's periods to be independent.
  if (startsWith(model, "counts") && flags == "--robust") next
  fit <- summary(fits[[model]], vcov = errors[[flags]])
  answers <- rbind(answers, data.frame(
    flags = paste(model, flags), peer = paste("fixest", packageDescription("fixest")$Version),
    std_error = fixest::se(fit)[["log(HWY)"]], wald_p = fixest::wald(fit, "HWY|WATER", print = FALSE)$p
  ))
}
write.csv(answers, "peers/fixest_tests.csv", row.names = FALSE)
