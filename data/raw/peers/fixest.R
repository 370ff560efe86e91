# Writes fixest.csv: fixest's Poisson and linear fits of output in Munnell's states, under each kind of errors.
# Run from data/raw: Rscript peers/fixest.R
states <- transform(read.csv("states/munnell.csv"), letter = substr(ST_ABB, 1, 1))
answers <- NULL
answer <- function(flags, fit, ...) {
  table <- fixest::coeftable(fit, ...)
  quantity <- c(paste("estimate", rownames(table)), paste("std_error", rownames(table)))
  peer <- paste("fixest", packageDescription("fixest")$Version)
  answers <<- rbind(answers, data.frame(flags, quantity, peer, value = c(table[, 1], table[, 2])))
}
poisson <- function(formula) fixest::fepois(formula, states, glm.tol = 1e-12, fixef.tol = 1e-10)
counts <- "counts --estimator aspatial --small-sample fixest"
two_way <- poisson(GSP ~ log(PC) + log(EMP) | ST_ABB + YR)
plain <- "--formula 'GSP ~ log(PC) + log(EMP) | ST_ABB + YR'"
answer(paste(counts, plain), two_way, cluster = ~ST_ABB)
answer(paste(counts, plain, "--cluster letter"), two_way, cluster = ~letter)
answer(paste(counts, plain, "--cluster letter^YR"), two_way, cluster = ~ letter^YR)
answer(paste(counts, plain, "--cluster ST_ABB,YR"), two_way, cluster = ~ ST_ABB + YR)
answer(paste(counts, "--formula 'GSP ~ log(EMP) | ST_ABB + letter^YR'"), poisson(GSP ~ log(EMP) | ST_ABB + letter^YR), cluster = ~ST_ABB)
trends <- poisson(GSP ~ log(EMP) | ST_ABB[YR] + YR)
answer(paste(counts, "--formula 'GSP ~ log(EMP) | ST_ABB[YR] + YR'"), trends, cluster = ~ST_ABB)
answer(paste(counts, "--formula 'GSP ~ log(EMP) | ST_ABB[YR] + YR' --cluster letter^YR"), trends, cluster = ~ letter^YR)
linear <- fixest::feols(log(GSP) ~ log(PC) + log(EMP) | ST_ABB + YR, states)
plain <- "linear --model ols --formula 'log(GSP) ~ log(PC) + log(EMP) | ST_ABB + YR'"
answer(plain, linear, vcov = "iid")
answer(paste(plain, "--cluster ST_ABB --small-sample fixest"), linear, cluster = ~ST_ABB)
trends <- fixest::feols(log(GSP) ~ log(EMP) | YR + ST_ABB[YR], states, fixef.tol = 1e-10)
answer("linear --model ols --formula 'log(GSP) ~ log(EMP) | YR + ST_ABB[YR]' --cluster ST_ABB --small-sample fixest", trends, cluster = ~ST_ABB)
answer("linear --model ols --formula 'log(GSP) ~ log(EMP) | ST_ABB[YR]'", fixest::feols(log(GSP) ~ log(EMP) | ST_ABB[YR], states), vcov = "iid")
write.csv(answers, "peers/fixest.csv", row.names = FALSE)
