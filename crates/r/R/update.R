# The methods that fit a changed model, and compare it with another.

formula.sp_fit <- function(x, ...) stats::as.formula(inputs_of(x)$options$formula)

# The two sides of a bar are updated apart. A new formula without a bar keeps the old one's.
update.sp_fit <- function(object, formula., ..., evaluate = TRUE) {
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
  refit <- function() run(inputs$command, inputs$data, inputs$weights, inputs$options, object$call, is_of_first_version(inputs))
  # lmtest evaluates the call in a frame of its own, so the call carries the fit's data with it.
  if (evaluate) refit() else as.call(c(refit))
}

terms.sp_fit <- function(x, ...) {
  formula <- stats::formula(x)
  if (is.call(formula[[3]]) && identical(formula[[3]][[1]], quote(`|`))) formula[[3]] <- formula[[3]][[2]]
  stats::terms(formula)
}

# Each fit against the one before it: the likelihood ratio, and the Wald test of the larger one's new terms under its own errors.
anova.sp_fit <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) < 2 || !all(vapply(fits, inherits, TRUE, class(object)[1]))) input_error("anova compares two or more fits of one kind")
  step <- function(first, second) {
    if (length(coef(first)) > length(coef(second))) return(step(second, first))
    ask(second, "nested", smaller = ask(first, "outline")$tables$outline$json)$tables$nested
  }
  steps <- rbind(NA, do.call(rbind, Map(step, fits[-length(fits)], fits[-1])))
  table <- cbind(logLik = vapply(fits, function(fit) as.numeric(logLik(fit)), 0), steps)
  structure(table, heading = "The LR test needs the model's own variance; the Wald test does not.\n", class = c("anova", "data.frame"))
}

check_likelihoods <- function(fits) {
  of <- vapply(fits, function(fit) if (is.null(fit[["likelihood_of"]])) "the outcome" else fit[["likelihood_of"]], "")
  of <- unique(of[vapply(fits, inherits, TRUE, "sp_fit")])
  if (length(of) > 1) input_error("these likelihoods cannot be compared, since they are of ", paste(of, collapse = " and of "))
}

AIC.sp_fit <- function(object, ..., k = 2) {
  check_likelihoods(list(object, ...))
  NextMethod()
}

BIC.sp_fit <- function(object, ...) {
  check_likelihoods(list(object, ...))
  NextMethod()
}
