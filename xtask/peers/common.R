# Shared by the R baselines.
data <- if (file.exists("data.csv")) read.csv("data.csv", header = FALSE)
links <- if (file.exists("links.csv")) read.csv("links.csv", header = FALSE)

# The links as spdep's row-standardised weights.
listw <- function() {
  neighbours <- unname(split(as.integer(links$V2), links$V1))
  neighbours <- structure(neighbours, class = "nb", region.id = as.character(seq_along(neighbours)))
  spdep::nb2listw(neighbours)
}

# The median seconds of a job over three batches of `repeats` runs.
seconds <- function(job, repeats = 1) {
  median(replicate(3, system.time(for (k in seq_len(repeats)) job())[["elapsed"]])) / repeats
}

report <- function(time, answer) cat(sprintf("%.17g", c(time, answer)), sep = "\n")
