# The methods that fit a changed model, and compare it with another.

formula.sp_fit <- function(x, ...) stats::as.formula(inputs_of(x)$options$formula)

# The two sides of a bar are updated apart. A new formula without a bar keeps the old one's.
update.sp_fit <- function(object, formula., ...) {
  inputs <- inputs_of(object)
  given <- list(...)
  if (!missing(formula.)) {
    old <- stats::formula(object)
    parts <- function(side) if (is.call(side) && identical(side[[1]], quote(`|`))) as.list(side)[-1] else list(side)
    before <- parts(old[[3]])
    change <- parts(formula.[[length(formula.)]])
    outcome <- if (length(formula.) == 3) formula.[[2]] else quote(.)
    new <- stats::update(stats::as.formula(call("~", old[[2]], before[[1]]), environment(formula.)), call("~", outcome, change[[1]]))
    # R's own update would read state^year as a power.
    after <- if (length(change) == 2) do.call(substitute, list(change[[2]], list(. = c(before, 1)[[2]]))) else before[-1][1][[1]]
    if (!is.null(after) && !is.numeric(after)) new[[3]] <- call("|", new[[3]], after)
    given$formula <- new
  }
  for (name in names(given)) {
    if (name %in% c("data", "weights")) inputs[name] <- given[name] else inputs$options[name] <- given[name]
    object$call[[name]] <- if (name == "formula") given$formula else match.call()[[name]]
  }
  run(inputs$command, inputs$data, inputs$weights, inputs$options, object$call)
}

# Each fit against the one before it: the likelihood ratio, and the Wald test of its new terms under its own errors.
anova.sp_fit <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) < 2 || !all(vapply(fits, inherits, TRUE, class(object)[1]))) input_error("anova compares two or more fits of one kind")
  if (length(unique(vapply(fits, nobs, 0))) > 1) input_error("the fits have different numbers of rows; fit them to the same rows")
  step <- function(smaller, larger) {
    if (!all(names(coef(smaller)) %in% names(coef(larger)))) input_error("each fit must hold all terms of the one before it")
    added <- setdiff(names(coef(larger)), names(coef(smaller)))
    if (!length(added) || !identical(smaller$result$absorbed, larger$result$absorbed)) {
      input_error("each fit must add terms to the one before it, and absorb the same effects")
    }
    ratio <- 2 * as.numeric(logLik(larger) - logLik(smaller))
    wald <- drop(coef(larger)[added] %*% solve(vcov(larger)[added, added], coef(larger)[added]))
    df <- length(added)
    c(df, ratio, stats::pchisq(ratio, df, lower.tail = FALSE), wald, stats::pf(wald / df, df, t_degrees(larger), lower.tail = FALSE))
  }
  steps <- rbind(NA, do.call(rbind, Map(step, fits[-length(fits)], fits[-1])))
  table <- data.frame(vapply(fits, function(fit) as.numeric(logLik(fit)), 0), steps)
  names(table) <- c("logLik", "Df", "LR", "Pr(>LR)", "Wald", "Pr(>Wald)")
  structure(table, heading = "The LR test needs the model's own variance; the Wald test does not.\n", class = c("anova", "data.frame"))
}
