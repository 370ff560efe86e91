# Synthetic counts in 40 towns and 5 years, in no order. One row lacks its income, and one town has no deaths at all.
towns <- local({
  set.seed(3)
  data <- transform(expand.grid(town = 1:40, year = 2001:2005), income = rnorm(200))
  data <- transform(data, state = letters[1 + town %% 8], east = town %% 8, north = town %/% 8 + town / 1000)
  data$deaths <- rpois(200, exp(1.5 + 0.5 * data$income + data$town / 40)) * (data$town != 7)
  data$income[11] <- NA
  data[sample(200), ]
})
last_year <- towns[towns$year == 2005, ]
quietly <- suppressWarnings
poisson_fit <- function(formula, data = towns, ...) {
  quietly(sp_counts(formula, data, id = "town", time = "year", estimator = "aspatial", ...))
}
spatial_fit <- function(formula = deaths ~ income | town + year, ...) {
  quietly(sp_counts(formula, towns, id = "town", time = "year", coords = c("east", "north"), knn = 4, estimator = "one-step", ...))
}
exact_glm <- function(formula, data) glm(formula, poisson, data, control = list(epsilon = 1e-12))

test_that("other errors and predictions do not fit again, unless the fit was saved and read", {
  fit <- spatial_fit()
  clustered <- spatial_fit(cluster = "state")
  new <- transform(last_year, income = income + 1)
  at_once <- spatial_fit(predict = new)
  stored <- unserialize(serialize(fit, NULL))
  # No model could be fitted with these options.
  fit$inputs$options$knn <- -1
  for (one in list(fit, stored)) {
    expect_identical(quietly(vcov(one, cluster = ~state)), vcov(clustered))
    expect_identical(quietly(vcov(one, cluster = towns$state)), vcov(clustered))
    expect_identical(quietly(summary(one, cluster = ~state)), summary(clustered))
    expect_identical(predict(one, new, type = "sums"), sp_table(at_once, "predicted_sums"))
  }
  expect_identical(quietly(vcov(fit, conley = 2)), vcov(spatial_fit(conley = 2)))
  expect_warning(vcov(fit, cluster = ~state), "only 8 independent groups")
  expect_error(vcov(fit, cluster = ~county), "no column `county`", class = "spillovers_input_error")
})

test_that("fixef gives the coefficients of glm's dummies", {
  effects <- fixef(poisson_fit(deaths ~ income | town + year))
  peer <- coef(exact_glm(deaths ~ 0 + factor(town) + factor(year) + income, towns[towns$town != 7, ]))
  expect_named(effects, c("town", "year"))
  expect_equal(unname(effects$town), unname(peer[paste0("factor(town)", names(effects$town))]), tolerance = 1e-7)
  expect_equal(unname(effects$year), c(0, unname(peer[paste0("factor(year)", 2002:2005)])), tolerance = 1e-7)
  trends <- fixef(quietly(sp_linear(deaths ~ income | town[year], towns, id = "town", time = "year", model = "ols")))
  peer <- coef(lm(deaths ~ 0 + factor(town) + factor(town):year + income, towns))
  expect_equal(unname(trends[["town[year]"]]), unname(peer[paste0("factor(town)", 1:40, ":year")]), tolerance = 1e-6)
  expect_warning(fixef(poisson_fit(deaths ~ income | town[year] + year)), "only each row's sum")
  expect_error(fixef(poisson_fit(deaths ~ income)), "absorbs no effects")
})

test_that("fixef shares its name with nlme's without harm", {
  skip_if_not_installed("nlme")
  fit <- poisson_fit(deaths ~ income | town)
  expect_identical(nlme::fixef(fit), fixef(fit))
  mixed <- nlme::lme(deaths ~ income, towns, ~ 1 | town, na.action = na.omit)
  expect_identical(fixef(mixed), nlme::fixef(mixed))
})

test_that("sandwich finds glm's and lm's scores", {
  skip_if_not_installed("sandwich")
  fits <- list(poisson_fit(deaths ~ income), quietly(sp_linear(deaths ~ income, towns, id = "town", time = "year", model = "ols")))
  for (pair in Map(list, fits, list(exact_glm(deaths ~ income, towns), lm(deaths ~ income, towns)))) {
    same <- function(ask) expect_equal(c(ask(pair[[1]])), c(ask(pair[[2]])), tolerance = 1e-5)
    same(sandwich::estfun)
    same(sandwich::bread)
    same(sandwich::vcovHC)
    same(function(fit) sandwich::vcovHC(fit, type = "HC1"))
    same(function(fit) sandwich::vcovCL(fit, cluster = towns$state, type = "HC1"))
  }
})

test_that("sandwich agrees with our own errors of spatial models", {
  skip_if_not_installed("sandwich")
  tokyo <- transform(read.csv(file.path(sp_example("tokyo"), "Tokyomortality.csv")), state = IDnum0 %/% 8)
  formula <- db2564 ~ UNEMP + OCC_TEC + offset(log(eb2564))
  for (estimator in c("ml", "one-step", "gmm")) {
    fit <- quietly(sp_counts(formula, tokyo, "IDnum0", coords = c("X_CENTROID", "Y_CENTROID"), knn = 6, estimator = estimator, robust = TRUE))
    expect_equal(sandwich::vcovHC(fit), vcov(fit), tolerance = 1e-7)
    ours <- quietly(vcov(fit, cluster = ~state, small_sample = "fixest"))
    expect_equal(sandwich::vcovCL(fit, cluster = ~state, type = "HC1"), ours, tolerance = 1e-7)
  }
  fit <- quietly(sp_linear(deaths ~ income, last_year, "town", coords = c("east", "north"), knn = 4, model = "sar", robust = TRUE))
  expect_equal(sandwich::vcovHC(fit), vcov(fit)[1:3, 1:3], tolerance = 1e-7)
  # The rows of the town without deaths are not in the likelihood. The towns lie within states, and count as one parameter.
  fit <- spatial_fit(deaths ~ income | town, cluster = "state", small_sample = "fixest")
  expect_equal(sandwich::vcovCL(fit, cluster = towns$state) * (nobs(fit) - 1) / (nobs(fit) - 3), vcov(fit), tolerance = 1e-7)
})

test_that("coeftest prints our table", {
  skip_if_not_installed("lmtest")
  for (fit in list(poisson_fit(deaths ~ income | town, cluster = "state"), poisson_fit(deaths ~ income, last_year), spatial_fit())) {
    expect_equal(c(lmtest::coeftest(fit)), c(summary(fit)$coefficients), tolerance = 1e-7)
    # Given a covariance, lmtest works out the slope's p-value itself.
    expect_equal(lmtest::coeftest(fit, vcov(fit))["income", ], lmtest::coeftest(fit)["income", ], tolerance = 1e-7)
  }
})

test_that("modelsummary prints our table", {
  skip_if_not_installed("modelsummary")
  linear <- quietly(sp_linear(deaths ~ income, last_year, "town", coords = c("east", "north"), knn = 4))
  columns <- c("term", "estimate", "std.error", "p.value", "conf.low")
  for (fit in list(spatial_fit(cluster = "state"), linear)) {
    expect_no_warning(theirs <- modelsummary::modelsummary(fit, output = "modelsummary_list", statistic = "conf.int"))
    expect_equal(theirs$tidy[columns], tidy(fit, conf.int = TRUE)[columns], ignore_attr = TRUE)
    expect_equal(theirs$glance$nobs, nobs(fit))
  }
  fit <- poisson_fit(deaths ~ income, last_year)
  clustered <- modelsummary::get_estimates(fit, vcov = sandwich::vcovCL(fit, last_year$state, type = "HC1"))
  expect_equal(clustered$std.error, quietly(tidy(fit, cluster = ~state, small_sample = "fixest"))$std.error)
  expect_match(modelsummary::modelsummary(spatial_fit(), output = "data.frame")[["(1)"]], "town, year", all = FALSE)
})

test_that("tidy takes a covariance, as modelsummary expects", {
  fit <- poisson_fit(deaths ~ income, last_year)
  expect_equal(tidy(fit, conf.int = TRUE, vcov = vcov(fit)), tidy(fit, conf.int = TRUE))
  expect_equal(tidy(fit, vcov = 4 * vcov(fit)[2:1, 2:1])$std.error, 2 * tidy(fit)$std.error)
  expect_error(tidy(fit, vcov = ~state), "cluster = ~state")
})

test_that("Ctrl-C stops a fit, and the next one runs", {
  folder <- tempfile()
  many <- data.frame(town = 1:2000, east = runif(2000), north = runif(2000), income = rnorm(2000))
  many$deaths <- rpois(2000, exp(1 + many$income))
  outcome <- tryCatch({
    system2("sh", c("-c", shQuote(paste("sleep 1; kill -INT", Sys.getpid()))), wait = FALSE)
    # Left alone, this would take minutes, and then write its report.
    sp_counts(deaths ~ income, many, "town", coords = c("east", "north"), knn = 6, estimator = "one-step", bootstrap = 20000, out = folder)
  }, interrupt = function(condition) "interrupted")
  expect_identical(outcome, "interrupted")
  expect_true(spatial_fit()$trustworthy)
  expect_false(dir.exists(folder))
})
