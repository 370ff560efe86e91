# Data frames and weights as lists, ready to be sent as JSON with their numbers beside it.

input_error <- function(...) {
  stop(errorCondition(paste0(...), class = c("spillovers_input_error", "spillovers_error")))
}

verbatim <- function(text) structure(text, class = "json")

# jsonlite would round to 15 digits.
exact <- function(x) ifelse(is.finite(x), sprintf("%.17g", as.double(x)), "null")

json_list <- function(items) paste0("[", paste(items, collapse = ","), "]")

# The numbers that travel beside a request. `add` takes some, and says where they are.
new_numbers <- function() {
  parts <- list()
  add <- function(x) {
    start <- sum(lengths(parts))
    parts[[length(parts) + 1]] <<- as.double(x)
    list(start = verbatim(sprintf("%.0f", start)), length = verbatim(sprintf("%.0f", length(x))))
  }
  list(add = add, all = function() as.double(unlist(parts)))
}

# Text in UTF-8. A byte that is no character is spelled out, as in <fc>.
as_text <- function(x) iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte")

# Ids and categories as text, in which 100000 does not become 1e+05.
as_labels <- function(x) {
  if (!is.numeric(x) || inherits(x, "integer64")) return(as_text(as.character(x)))
  ifelse(is.na(x), NA_character_, sprintf(ifelse(is.finite(x) & x == round(x), "%.0f", "%.15g"), as.double(x)))
}

as_column <- function(x, name, numbers) {
  if (inherits(x, "haven_labelled")) x <- replace(as.vector(unclass(x)), is.na(x), NA)
  if (is.list(x) && !inherits(x, "POSIXlt") || NCOL(x) != 1) {
    input_error("the column `", name, "` holds a list or a matrix; give each variable a column of its own")
  }
  if (inherits(x, c("Date", "POSIXt"))) return(list(dates = I(format(x, if (inherits(x, "Date")) "%Y-%m-%d" else "%Y-%m-%d %H:%M:%OS3"))))
  # As in lm, a duration counts in its own units.
  if (inherits(x, "difftime")) x <- as.double(x)
  # Past 2^53 a double no longer holds every whole number, so such ids travel as text.
  if (inherits(x, "integer64") && all(abs(suppressWarnings(as.double(x))) < 2^53, na.rm = TRUE)) x <- as.double(x)
  if (is.character(x)) x <- as_text(x)
  if (is.character(x) || is.logical(x)) x <- factor(x)
  if (is.factor(x)) {
    levels <- I(replace(as_labels(levels(x)), is.na(levels(x)), ""))
    list(codes = numbers$add(as.integer(x) - 1), labels = levels, levels = levels)
  } else if (is.numeric(x) && !inherits(x, "integer64") && !any(is.infinite(x))) {
    list(buffer = numbers$add(x))
  } else {
    list(text = I(as.character(x)))
  }
}

# A geometry's polygons, rings and vertices. A point is a ring of one vertex.
as_polygons <- function(shape) {
  ring <- function(vertices) json_list(paste0("[", exact(vertices[, 1]), ",", exact(vertices[, 2]), "]"))
  polygon <- function(rings) json_list(vapply(rings, ring, ""))
  if (length(shape) == 0 || inherits(shape, "POINT") && anyNA(unclass(shape))) return(character())
  switch(class(shape)[2],
    POINT = polygon(list(matrix(unclass(shape), nrow = 1))),
    POLYGON = polygon(unclass(shape)),
    MULTIPOLYGON = vapply(unclass(shape), polygon, ""),
    GEOMETRYCOLLECTION = unlist(lapply(Filter(function(part) grepl("POLYGON", class(part)[2]), shape), as_polygons)),
    input_error("a ", class(shape)[2], " is neither a polygon nor a point; take its centroid, or drop the geometry")
  )
}

# Of a column for which `is_used` is false, only the name is sent. Lines are left behind, unless it `needs_shapes`.
as_frame <- function(data, is_used, numbers, needs_shapes = FALSE) {
  columns <- stats::setNames(as.list(data), as_text(names(data)))
  frame <- list()
  if (inherits(data, "sf")) {
    as_shapes <- function() vapply(sf::st_geometry(data), function(shape) json_list(as_polygons(shape)), "")
    shapes <- if (needs_shapes) as_shapes() else tryCatch(as_shapes(), spillovers_input_error = function(error) NULL)
    if (length(shapes)) frame <- list(shapes = verbatim(json_list(shapes)), in_degrees = sf::st_is_longlat(data))
    columns <- Filter(function(x) !inherits(x, "sfc"), columns)
  }
  unused <- list(unused = nrow(data))
  sent <- Map(function(x, name) if (is_used(x, name)) as_column(x, name, numbers) else unused, columns, names(columns))
  c(list(names = I(names(columns)), columns = unname(sent)), frame)
}

as_links <- function(size, ids, from, to, values, by_row, numbers) {
  if (by_row) ids <- seq_len(size)
  if (is.null(ids)) input_error("the weights have no ids; give them row names, or pass weights_by_row = TRUE")
  list(links = list(ids = I(as_labels(ids)), from = numbers$add(from - 1), to = numbers$add(to - 1), values = numbers$add(values)))
}

as_weights <- function(weights, by_row, numbers) {
  if (inherits(weights, "sf")) return(list(polygons = as_frame(weights, function(x, name) is.atomic(x) && NCOL(x) == 1, numbers, TRUE)))
  if (inherits(weights, "nb")) {
    is_weighted <- inherits(weights, "listw")
    neighbours <- if (is_weighted) weights$neighbours else weights
    # spdep gives an island the one neighbour 0.
    to <- lapply(neighbours, function(units) units[units > 0])
    values <- if (is_weighted) unlist(weights$weights[lengths(to) > 0]) else rep(1, sum(lengths(to)))
    from <- rep(seq_along(to), lengths(to))
    return(as_links(length(to), attr(neighbours, "region.id"), from, unlist(to), values, by_row, numbers))
  }
  if (!(is.matrix(weights) || inherits(weights, "Matrix")) || nrow(weights) != ncol(weights)) {
    input_error("the weights must be a listw, an nb, a square matrix, an sf object or a path")
  }
  ids <- if (is.null(rownames(weights))) colnames(weights) else rownames(weights)
  if (!is.null(colnames(weights)) && !identical(colnames(weights), ids)) {
    if (!setequal(colnames(weights), ids)) input_error("the weights' rows and columns must be named by the same ids")
    weights <- weights[, ids]
  }
  if (is.matrix(weights)) {
    links <- which(weights != 0 | is.na(weights), arr.ind = TRUE)
    return(as_links(nrow(weights), ids, links[, 1], links[, 2], weights[links], by_row, numbers))
  }
  links <- methods::as(methods::as(methods::as(weights, "dMatrix"), "generalMatrix"), "TsparseMatrix")
  as_links(nrow(weights), ids, links@i + 1, links@j + 1, links@x, by_row, numbers)
}
