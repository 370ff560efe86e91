# Tests between fits, and columns of unusual types.
near <- function(data, formula, ...) suppressWarnings(sp_linear(formula, data, id = "id", knn = 4, coords = c("cx", "cy"), ...))
ols <- function(data, formula, ...) suppressWarnings(sp_linear(formula, data, id = "id", model = "ols", as_published = TRUE, ...))

test_that("likelihoods under absorbed effects can be compared, or are refused", {
  data <- case("lr_absorbed")
  plain <- near(data, y ~ x | id, time = "year", model = "ols")
  lag <- near(data, y ~ x | id, time = "year", model = "sar")
  expect_equal(anova(plain, lag)$LR[2], 0.7723, tolerance = 1e-4)
  expect_equal(diff(AIC(plain, lag)$AIC), 2 - 0.7723, tolerance = 1e-4)
  expect_error(AIC(lag, near(data, y ~ x, time = "year", model = "sar")), "cannot be compared")
})

test_that("anova takes nested fits in either order, and no others", {
  data <- case("anova_larger_first")
  small <- near(data, y ~ x + z, model = "sar")
  large <- near(data, y ~ x + z, model = "sar", durbin = TRUE)
  for (table in list(anova(small, large), anova(large, small))) expect_equal(c(table$Df[2], table$LR[2]), c(2, 0.4656), tolerance = 1e-4)
  expect_equal(anova(small, near(data[40:1, ], y ~ x + z, model = "sar", durbin = TRUE))$LR, anova(small, large)$LR, tolerance = 1e-6)
  data <- case("anova_not_nested")
  small <- near(data, y ~ x, model = "sar")
  expect_error(anova(small, near(data, log(y) ~ x + z, model = "sar")), "different outcomes")
  expect_error(anova(small, near(transform(data, x = x^2), y ~ x + z, model = "sar")), "other data")
  expect_error(anova(small, suppressWarnings(update(small, . ~ . + z, knn = 6))), "other weights")
  expect_error(anova(near(data[-1, ], y ~ x, model = "sar"), near(data[-2, ], y ~ x + z, model = "sar")), "different rows")
})

test_that("a Wald test has one p-value, however it is asked for", {
  data <- transform(case("exact_f_test"), group = id %% 8)
  small <- ols(data, y ~ a)
  expect_equal(anova(small, ols(data, y ~ a + b + c))$`Pr(>Wald)`[2], anova(lm(y ~ a, data), lm(y ~ a + b + c, data))$`Pr(>F)`[2])
  large <- ols(data, y ~ a + b + c, cluster = "group", test = c("b", "c"))
  expect_equal(anova(small, large)$`Pr(>Wald)`[2], large$result$wald$p_value)
  skip_if_not_installed("lmtest")
  right <- lmtest::waldtest(lm(y ~ a + b + c, data), . ~ . - b - c)$`Pr(>F)`[2]
  for (dropped in list(. ~ . - b - c, c("b", "c"), small)) {
    expect_equal(suppressWarnings(lmtest::waldtest(ols(data, y ~ a + b + c), dropped, test = "F"))$`Pr(>F)`[2], right)
  }
})

test_that("HC1 counts the absorbed effects", {
  skip_if_not_installed("sandwich")
  data <- case("lr_absorbed")
  ours <- sandwich::vcovHC(ols(data, y ~ x | id, time = "year"), type = "HC1")
  expect_equal(ours[["x", "x"]], sandwich::vcovHC(lm(y ~ x + id, data), type = "HC1")[["x", "x"]])
  lag <- near(data, y ~ x | id, time = "year", model = "sar")
  expect_equal(sandwich::vcovHC(lag, type = "HC1"), sandwich::vcovHC(lag, type = "HC0") * 150 / (150 - 32))
})

test_that("a missing new value gives a missing prediction", {
  data <- case("predict_missing_regressor")
  new <- transform(data[1:3, ], x = c(5, NA, 5))
  expect_equal(unname(suppressWarnings(predict(ols(data, y ~ x + z), new))), unname(predict(lm(y ~ x + z, data), new)))
})

test_that("durations, times and long whole numbers are numbers", {
  data <- case("predict_missing_regressor")
  slope <- function(values) coef(ols(transform(data, x = values), y ~ x))[["x"]]
  expect_equal(slope(as.difftime(data$x, units = "days")), slope(data$x))
  expect_equal(slope(as.POSIXct("2020-01-01", tz = "UTC") + 86400 * data$x), slope(data$x), tolerance = 1e-6)
  ids <- 1e15 + seq_len(nrow(data))
  neighbours <- structure(as.list(c(2:nrow(data), 1L)), class = "nb", region.id = ids)
  expect_equal(nobs(suppressWarnings(sp_linear(y ~ x, transform(data, id = ids), "id", weights = neighbours))), nrow(data))
  skip_if_not_installed("bit64")
  expect_equal(slope(bit64::as.integer64(round(100 * data$x))), slope(data$x) / 100)
})

test_that("an unused column cannot fail a fit", {
  skip_if_not_installed("sf")
  map <- sf::read_sf(case_file("r_bytes_not_utf8", "m.shp"))
  fit <- function(data) coef(suppressWarnings(sp_linear(y ~ x, data, "id", weights = map, model = "sar")))
  expect_equal(fit(map)[["rho"]], 0.1349, tolerance = 1e-3)
  expect_equal(fit(sf::st_boundary(map)), fit(map))
})
