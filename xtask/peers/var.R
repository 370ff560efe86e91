source(file.path(Sys.getenv("PEERS"), "common.R"))
suppressMessages(library(plm))
name <- function(rings) paste0("r", rep(rings, each = 6), "v", 1:6)
names(data) <- c("region", "period", name(0:3))

equations <- function(frame) {
  frame <- pdata.frame(frame, index = c("region", "period"))
  unlist(lapply(0:2, function(ring) {
    lags <- paste0("lag(", name(max(ring - 1, 0):(ring + 1)), ")")
    lapply(name(ring), function(outcome) coef(plm(reformulate(lags, outcome), frame, effect = "twoways")))
  }))
}
rows <- split(seq_len(nrow(data)), data$region)
resample <- function() {
  drawn <- sample(rows, replace = TRUE)
  equations(transform(data[unlist(drawn), ], region = rep(seq_along(drawn), lengths(drawn))))
}
answer <- equations(data)
# Three resamples are timed and scaled to 500.
report(500 * seconds(resample), answer)
