towns <- local({
  set.seed(1)
  data <- data.frame(town = 1e5 * (1:200), x = runif(200), y = runif(200), income = rnorm(200))
  data$size <- factor(sample(c("small", "NA", "large"), 200, TRUE), levels = c("small", "unused", "NA", "large"))
  transform(data, deaths = rpois(200, exp(1 + 0.5 * income)))
})
spatial <- function(data = towns, formula = deaths ~ income, ...) {
  suppressWarnings(sp_counts(formula, data, id = "town", coords = c("x", "y"), knn = 5, ...))
}

test_that("factors, missing values and the methods match glm", {
  towns$income[3] <- NA
  towns$coast <- ifelse(towns$x > 0.5, "east", "West")
  formula <- deaths ~ income * size + coast
  expect_warning(fit <- sp_counts(formula, towns, id = "town", estimator = "aspatial", robust = TRUE), "300000 \\(row 3\\)")
  peer <- glm(formula, poisson, towns)
  expect_equal(coef(fit), coef(peer), tolerance = 1e-7)
  expect_equal(logLik(fit), logLik(peer))
  expect_equal(unname(fitted(fit)), unname(fitted(peer)), tolerance = 1e-7)
  expect_equal(unname(residuals(fit)), unname(residuals(peer, "response")), tolerance = 1e-6)
  expect_equal(confint(fit), confint.default(fit))
  expect_equal(tidy(fit)$std.error, unname(sqrt(diag(vcov(fit)))))
  expect_equal(tidy(fit, conf.int = TRUE)$conf.low, unname(confint(fit)[, 1]))
  expect_equal(c(nobs(fit), glance(fit)$nobs), c(199, 199))
  expect_output(print(summary(fit)), "Warning: dropped 1 row")
  expect_equal(names(fit$warnings), "rows-dropped")
})

test_that("labelled columns count as their numbers, less their missing codes", {
  skip_if_not_installed("haven")
  labelled <- towns
  labelled$deaths <- haven::labelled_spss(replace(towns$deaths, 1, 99), c(refused = 99), na_values = 99)
  expect_equal(coef(spatial(labelled)), coef(spatial(towns[-1, ])))
})

test_that("bad input is an error in R's words", {
  expect_error(sp_counts(deaths ~ income, towns, "town"), "knn = K, inverse_distance = TRUE", class = "spillovers_input_error")
  expect_error(spatial(estimator = "best"), "one-step")
  expect_error(spatial(neighbours = 3), "no option `neighbours`")
  expect_error(sp_counts(deaths ~ income, towns, "town", matrix(1, 200, 200)), "no ids")
  expect_error(spatial(transform(towns, income = 1 / (town > 1e5))), "row 1: `Inf`")
  expect_error(spatial(formula = deaths ~ income + I(deaths == 0)), "separation", class = "spillovers_no_result")
})

test_that("an untrustworthy fit warns at every use", {
  states <- file.path(sp_example("states"), "munnell.csv")
  formula <- log(GSP) ~ log(PC) + log(P_CAP) + log(EMP) | UNEMP
  fit <- suppressWarnings(sp_frontier(formula, states, "ST_ABB", "YR", half_normal = TRUE))
  expect_warning(coef(fit), "ridge", class = "spillovers_untrustworthy")
  expect_output(print(fit), "NOT A TRUSTWORTHY")
})

test_that("nothing in stats is masked", {
  expect_length(intersect(getNamespaceExports("spillovers"), getNamespaceExports("stats")), 0)
})

test_that("designs span the same space as model.matrix", {
  towns$coast <- towns$x > 0.5
  towns$zone <- c("north", "south", "hills")[1 + seq_len(200) %% 3]
  formulas <- c(
    deaths ~ income:coast, deaths ~ 0 + coast, deaths ~ 0 + size + zone, deaths ~ size:zone, deaths ~ 0 + size:zone,
    deaths ~ size * zone - size, deaths ~ income / zone, deaths ~ zone / income, deaths ~ (income + x + zone)^2,
    deaths ~ income - 0, deaths ~ -1 + income:size + coast, deaths ~ poly(income, 3) * coast, deaths ~ y:I(income > 0),
    deaths ~ size * zone * coast, deaths ~ income + income:zone:coast, deaths ~ as.factor(round(2 * x)) + log(y)
  )
  for (formula in formulas) {
    peer <- glm(formula, poisson, towns, control = list(epsilon = 1e-12))
    if (anyNA(coef(peer))) {
      # R drops the columns that repeat others. We may do so too, or refuse, but must not fit another model.
      fit <- tryCatch(sp_counts(formula, towns, id = "town", estimator = "aspatial"), error = function(e) NULL)
      if (is.null(fit)) next
    }
    fit <- suppressWarnings(sp_counts(formula, towns, id = "town", estimator = "aspatial"))
    expect_length(coef(fit), peer$rank)
    expect_equal(unname(fitted(fit)), unname(fitted(peer)), tolerance = 1e-6, label = deparse(formula))
  }
})

test_that("a panel with absorbed effects matches glm with dummies, and fits go side by side", {
  set.seed(2)
  panel <- transform(expand.grid(town = 1:30, year = 1:4), income = rnorm(120))
  panel$deaths <- rpois(120, exp(2 + 0.5 * panel$income + panel$town / 30))
  fit <- suppressWarnings(sp_counts(deaths ~ income | town + year, panel, id = "town", time = "year", estimator = "aspatial"))
  peer <- glm(deaths ~ income + factor(town) + factor(year), poisson, panel)
  expect_equal(coef(fit), coef(peer)["income"], tolerance = 1e-7)
  expect_equal(unname(fitted(fit)), unname(fitted(peer)), tolerance = 1e-6)
  table <- sp_compare(Panel = fit, spatial(), labels = c(income = "Income & wealth"))
  expect_match(format(table, "latex"), "Income \\& wealth", fixed = TRUE)
  expect_equal(unique(tidy(table)$model), c("Panel", "(2)"))
  expect_output(print(table), "town, year")
})

test_that("a Stata file from haven and a GeoPackage from GDAL are read with their labels, layers and system", {
  folder <- tempfile()
  dir.create(folder)
  towns$zone <- haven::labelled(1 + (towns$x > 0.5), c(West = 1, East = 2))
  haven::write_dta(towns, file.path(folder, "towns.dta"))
  places <- sf::st_as_sf(transform(towns[c("town", "x", "y")], town = as.integer(town)), coords = c("x", "y"), crs = 25832)
  for (layer in c("other", "towns")) sf::st_write(places, file.path(folder, "map.gpkg"), layer, quiet = TRUE)
  from_files <- function(...) {
    data <- file.path(folder, "towns.dta")
    suppressWarnings(sp_counts(deaths ~ income + zone_label, data, id = "town", map = file.path(folder, "map.gpkg"), knn = 5, ...))
  }
  expect_error(from_files(), "several layers")
  expect_equal(unname(coef(from_files(layer = "towns"))), unname(coef(spatial(formula = deaths ~ income + I(x <= 0.5)))), tolerance = 1e-6)
})

test_that("fits that version 0.1 saved keep their numbers when they are asked more", {
  fits <- readRDS(case_file("stored_fits", "fits.rds"))
  changed <- transform(case("stored_fits"), x = x + 1)
  stored <- list(linear = c(1.059471, 0.022925, 1.473831), counts = c(0.492676, -0.001441, 19.541993))
  for (name in names(stored)) {
    fit <- fits[[name]]
    found <- suppressWarnings(c(coef(fit)[c("x", "rho")], predict(fit, changed)[[1]]))
    expect_equal(unname(found), stored[[name]], tolerance = 1e-6)
    expect_equal(suppressWarnings(vcov(update(fit))), vcov(fit), tolerance = 1e-6)
    expect_equal(dim(confint(fit)), c(length(coef(fit)), 2))
  }
  expect_match(format(sp_compare(fits$linear, fits$counts)), "1.06")
})

test_that("a saved fit records the options that it was not given", {
  data <- case("stored_fits")
  fit <- suppressWarnings(sp_linear(y ~ x, data, id = "id", time = "year", coords = c("cx", "cy"), knn = 4))
  expect_true(all(c("estimator", "durbin") %in% names(fit$inputs$resolved)))
  read_again <- unserialize(serialize(fit, NULL))
  expect_equal(suppressWarnings(predict(read_again, data)), suppressWarnings(predict(fit, data)))
})

test_that("a bare fit has one interval for each estimate, however it is asked for", {
  fit <- spatial(effects = "elasticities", formula = deaths ~ log(x))
  printed <- function(table) t(vapply(fit$result[[table]], function(row) c(row$lower, row$upper), c(0, 0)))
  expect_equal(unname(confint(fit)), printed("coefficients"))
  expect_equal(unname(as.matrix(tidy(fit, conf.int = TRUE)[c("conf.low", "conf.high")])), printed("coefficients"))
  expect_equal(confint(fit, level = 0.950001), confint(fit), tolerance = 1e-4)
  for (table in c("coefficients", "effects", "elasticities")) {
    widths <- lapply(c(0.9, 0.95), function(level) with(tidy(fit, conf.int = TRUE, conf.level = level, table = table), conf.high - conf.low))
    expect_true(all(widths[[1]] < widths[[2]]))
  }
  expect_equal(confint(fit, level = 0.9, robust = TRUE), confint(update(fit, robust = TRUE), level = 0.9))
  expect_false("W:income" %in% names(coef(spatial(durbin = FALSE))))
  expect_match(summary(fit)$text, "as_published = TRUE")
})
