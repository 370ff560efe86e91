# The methods that put a question to a fit, which the compiled code still holds.

warn_of_unused <- function(...) {
  if (...length()) {
    message <- paste("these arguments are ignored:", toString(if (is.null(...names())) "one without a name" else ...names()))
    warning(warningCondition(message, code = "ignored", class = "spillovers_warning"))
  }
}

inputs_of <- function(object) {
  if (is.null(object$inputs)) input_error("this result was stored without its data; fit the model again")
  object$inputs
}

# Passes on only those warnings that the fit has not given already.
without_old_warnings <- function(object, work) {
  withCallingHandlers(work, spillovers_warning = function(w) {
    if (conditionMessage(w) %in% object$warnings) invokeRestart("muffleWarning")
  })
}

# Version 0.1 saved no resolved options. The compiled code reads such a fit's options with the defaults of that time.
is_of_first_version <- function(inputs) is.null(inputs$resolved)

# The same model once more, perhaps with other options. It writes no files.
again <- function(object, options = list()) {
  inputs <- inputs_of(object)
  kept <- c(inputs$options, inputs$resolved[setdiff(names(inputs$resolved), names(inputs$options))])
  kept <- kept[setdiff(names(kept), c("out", "predict", names(options)))]
  without_old_warnings(object, run(inputs$command, inputs$data, inputs$weights, c(kept, options), object$call, is_of_first_version(inputs)))
}

# The compiled code's fit. A result that was saved and read again has lost it, so the model is then fitted once more.
held_fit <- function(object) {
  if (!inherits(object, c("sp_counts", "sp_linear", "sp_frontier"))) input_error("a VAR cannot be asked this")
  held <- if (is.null(object$held)) new.env() else object$held
  if (!.Call(native_is_held, held$fit)) {
    fresh <- again(object)
    if (!isTRUE(all.equal(fresh$tables$coefficients$estimate, object$tables$coefficients$estimate, tolerance = 1e-6))) {
      input_error("the data or the weights have changed since the fit; fit the model again")
    }
    held$fit <- fresh$held$fit
  }
  held$fit
}

# The answer as a result. Of `data`, only the columns go along that are named in `mentions`.
ask <- function(object, about, options = NULL, data = NULL, mentions = NULL, ...) {
  fit <- held_fit(object)
  numbers <- new_numbers()
  question <- list(about = about, ...)
  if (length(options)) question$options <- options
  if (is.data.frame(data)) question$data <- as_frame(as.data.frame(data), mentioned_in(mentions), numbers)
  reply <- without_old_warnings(object, send(question, numbers$all(), fit))
    answer <- as_result(reply, class(object)[1], object$call)
  # The same fit under other errors can be asked more in its turn.
  if (about == "errors") answer$held <- list2env(list(fit = reply$fit), parent = emptyenv())
  answer
}

# Asks `about` the fit under the errors that arguments such as `cluster = ~state` choose. Without any, it is the fit itself.
under_errors <- function(object, about, ...) {
  given <- list(...)
  keywords <- unlist(jsonlite::parse_json(.Call(native_keywords_of_errors)))
  chooses <- seq_along(given) %in% which(names(given) %in% keywords)
  do.call(warn_of_unused, given[!chooses], quote = TRUE)
  errors <- Filter(Negate(is.null), given[chooses])
  if (!length(errors)) return(object)
  # A VAR's errors also set its bands, which are drawn afresh.
  if (inherits(object, "sp_var")) return(again(object, errors))
  inputs <- inputs_of(object)
  data <- inputs$data
  if (is.data.frame(data) && is.atomic(errors$cluster) && length(errors$cluster) == nrow(data)) {
    data$given_clusters <- errors$cluster
    errors$cluster <- "given_clusters"
  }
  options <- Map(as_option, errors, names(errors))
  keys <- inputs$options[intersect(c("id", "time", "coords", "lonlat"), names(inputs$options))]
  keys <- Filter(Negate(is.null), keys)
  ask(object, about, options, data, c(options, Map(as_option, keys, names(keys))))
}

predict.sp_fit <- function(object, newdata = NULL, type = c("response", "table", "sums"), ...) {
  warn_of_unused(...)
  type <- match.arg(type)
  if (is.null(newdata)) return(fitted(object))
  if (!is.data.frame(newdata)) input_error("`newdata` must be a data frame with the id, any period, and the new values")
  options <- inputs_of(object)$options
  keys <- Filter(Negate(is.null), options[intersect(c("id", "time"), names(options))])
  keys <- unlist(Map(as_option, keys, names(keys)), use.names = FALSE)
  tables <- ask(object, "predictions", data = newdata, mentions = c(formula_text(options$formula), keys))$tables
  if (type == "table") return(tables$predictions)
  if (type == "sums") return(tables$predicted_sums)
  if (is.null(tables$expected)) input_error("one value for each row needs the columns ", toString(keys), '; or use type = "table"')
  labels <- lapply(unname(as.list(newdata)[match(tolower(keys), tolower(as_text(names(newdata))), nomatch = 0)]), as_labels)
  stats::setNames(tables$expected$after, do.call(paste, c(labels, sep = ":")))
}

# fixest, plm and lme4 share nlme's generic. Ours hands their fits on to it, so that masking it does no harm.
fixef <- function(object, ...) {
  if (inherits(object, "sp_fit")) fixef_of_fit(object, ...) else nlme::fixef(object, ...)
}

fixef_of_fit <- function(object, ...) {
  warn_of_unused(...)
  effects <- ask(object, "fixed_effects")$tables$fixed_effects
  split(stats::setNames(effects$estimate, effects$level), factor(effects$term, unique(effects$term)))
}

augment.sp_fit <- function(x, ...) {
  warn_of_unused(...)
  data <- inputs_of(x)$data
  if (!is.data.frame(data) || !length(x$rows)) input_error("augment needs a count model, a linear model or a frontier of a data frame")
  in_rows <- function(values) replace(rep(NA_real_, nrow(data)), x$rows, values)
  data$.fitted <- in_rows(fitted(x))
  data$.resid <- in_rows(residuals(x))
  if (inherits(x, "sp_frontier")) data$.efficiency <- in_rows(x$tables$efficiency$efficiency)
  data
}
