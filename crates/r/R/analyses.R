# The analyses. Each sends one request to the compiled code and wraps its reply.

# Reads a reply: passes on its warnings, and raises its error if it has one.
opened <- function(text) {
  reply <- jsonlite::parse_json(text)
  for (one in reply$warnings) {
    warning(warningCondition(one$message, code = one$code, class = "spillovers_warning"))
  }
  if (!is.null(reply$error)) {
    kind <- switch(reply$error$kind, bad_input = "input_error", no_result = "no_result", "fault")
    stop(errorCondition(reply$error$message, class = c(paste0("spillovers_", kind), "spillovers_error")))
  }
  reply
}

as_numbers <- function(values) vapply(values, function(value) if (is.null(value)) NA_real_ else as.double(value), 0)

as_data_frame <- function(frame) {
  column <- function(column) {
    switch(column$type,
      text = as.character(unlist(column$values)),
      counts = as.integer(unlist(column$values)),
      numbers = as_numbers(column$values)
    )
  }
  list2DF(stats::setNames(lapply(frame$columns, column), unlist(frame$header)))
}

as_result <- function(reply, classes, call) {
  terms <- unlist(reply$covariance$terms)
  result <- list(
    call = call,
    result = reply$result,
    trustworthy = reply$trustworthy,
    warnings = stats::setNames(vapply(reply$warnings, `[[`, "", "message"), vapply(reply$warnings, `[[`, "", "code")),
    text = reply$summary,
    tables = stats::setNames(lapply(reply$frames, as_data_frame), vapply(reply$frames, `[[`, "", "name")),
    main_table = reply$tidy,
    column = reply$column,
    formats = reply$formats,
    covariance = if (length(terms)) {
      matrix(unlist(lapply(reply$covariance$rows, as_numbers)), length(terms), dimnames = list(terms, terms))
    }
  )
  structure(result, class = c(classes, if (length(terms)) "sp_fit", "sp_result"))
}

as_option <- function(value, name) {
  if (inherits(value, "formula")) value <- all.vars(value)
  if (!is.atomic(value) || anyNA(value) || any(is.infinite(value))) {
    input_error("`", name, "` must be text, a finite number, TRUE or FALSE")
  }
  if (is.numeric(value) && length(value) == 1) return(verbatim(exact(value)))
  if (name %in% c("weights", "map", "out", "write", "commuting", "predict")) path.expand(value) else unname(value)
}

run <- function(command, data, weights, options, call) {
  if (is.null(names(options)) || any(names(options) == "")) input_error("every option needs its name, as in knn = 7")
  request <- list(command = command)
  if (is.character(weights)) {
    options$weights <- weights
  } else if (!is.null(weights)) {
    request$weights <- as_weights(weights, isTRUE(options$weights_by_row))
  }
  options <- Filter(Negate(is.null), options)
  request$options <- Map(as_option, options, names(options))
  mentions <- tolower(paste(unlist(request$options), collapse = " "))
  request$data <- if (is.character(data) && length(data) == 1) {
    list(path = path.expand(data))
  } else if (is.data.frame(data)) {
    list(frame = as_frame(data, function(x, name) {
      grepl(paste0("(^|[^[:alnum:]_.])\\Q", tolower(name), "\\E($|[^[:alnum:]_.])"), mentions, perl = TRUE)
    }))
  } else {
    input_error("the data must be a data frame, an sf object or a path")
  }
  text <- jsonlite::toJSON(request, auto_unbox = TRUE, json_verbatim = TRUE, na = "null")
  result <- as_result(opened(.Call(native_run, enc2utf8(as.character(text)))), paste0("sp_", command), call)
  caution(result)
  result
}

caution <- function(x) {
  if (!x$trustworthy) {
    message <- paste("NOT A TRUSTWORTHY RESULT:", paste(x$warnings, collapse = "; "))
    warning(warningCondition(message, class = c("spillovers_untrustworthy", "spillovers_warning")))
  }
}

formula_text <- function(formula) {
  if (is.character(formula)) formula else paste(trimws(deparse(formula, width.cutoff = 500L)), collapse = " ")
}

definitions <- function(variable) {
  if (is.null(names(variable))) return(unlist(variable))
  ifelse(names(variable) == "", unlist(variable), paste(names(variable), "=", unlist(variable)))
}

sp_counts <- function(formula, data, id, weights = NULL, ...) {
  run("counts", data, weights, list(formula = formula_text(formula), id = id, ...), match.call())
}

sp_frontier <- function(formula, data, id, time = NULL, weights = NULL, ...) {
  run("frontier", data, weights, list(formula = formula_text(formula), id = id, time = time, ...), match.call())
}

sp_var <- function(variable, data, id, time, weights = NULL, ...) {
  run("var", data, weights, list(variable = definitions(variable), id = id, time = time, ...), match.call())
}

sp_explore <- function(variable, data, id, weights = NULL, ...) {
  run("explore", data, weights, list(variable = definitions(variable), id = id, ...), match.call())
}

sp_weights <- function(data, id, weights = NULL, ...) {
  run("weights", data, weights, list(id = id, ...), match.call())
}

sp_compare <- function(..., labels = character()) {
  fits <- list(...)
  columns <- lapply(unname(fits), function(fit) if (inherits(fit, "sp_result")) fit$column)
  if (any(vapply(columns, is.null, TRUE))) input_error("only results of sp_counts and sp_frontier can be put side by side")
  titled <- which(nzchar(names(fits)))
  labels <- c(sprintf("%s=%s", names(labels), labels), sprintf("(%d)=%s", titled, names(fits)[titled]))
  text <- jsonlite::toJSON(list(columns = columns, labels = as.list(labels)), auto_unbox = TRUE)
  as_result(opened(.Call(native_run, enc2utf8(as.character(text)))), "sp_comparison", match.call())
}

sp_example <- function(name, out = tempdir()) {
  opened(.Call(native_example, name, path.expand(out)))$path
}
