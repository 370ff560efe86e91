# What the packages sandwich and lmtest need to build errors and tests of their own.

# The data's rows that are not in the likelihood, as sandwich expects to find them in a fit.
left_out <- function(fit, data) {
  if (!is.data.frame(data) || inherits(fit, "sp_frontier") || fit$result$n == nrow(data)) return(NULL)
  used <- fit$rows
  if (inherits(fit, "sp_counts")) used <- used[which(fitted_table(fit)$fitted > 0)]
  structure(which(replace(rep(TRUE, nrow(data)), used, FALSE)), class = "omit")
}

# `by_row` has a score for each row in the likelihood and each coefficient, and `bread` is the inverse of their derivative.
scores <- function(x) {
  caution(x)
  answer <- ask(x, "scores")
  by_row <- as.matrix(answer$tables$scores)
  dimnames(by_row) <- list(answer$rows, rownames(answer$covariance))
  list(by_row = by_row, bread = answer$covariance)
}

estfun_of_fit <- function(x, ...) scores(x)$by_row

bread_of_fit <- function(x, ...) nobs(x) * scores(x)$bread

# sandwich's own method takes each score for a regressor times a residual, which those of a spatial model are not.
vcovHC_of_fit <- function(x, type = c("HC3", "HC0", "HC1"), ...) {
  warn_of_unused(...)
  caution(x)
  ask(x, tolower(match.arg(type)))$covariance
}

# Under the fit's own errors the p-values are those of its table, in which a count model's rho has a score test.
coeftest_of_fit <- function(x, vcov. = NULL, df = NULL, ...) {
  table <- NextMethod()
  if (is.null(vcov.) && is.null(df)) table[, 4] <- x$tables$coefficients$p_two_sided
  table
}
