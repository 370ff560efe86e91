source(file.path(Sys.getenv("PEERS"), "common.R"))
w <- Matrix::sparseMatrix(links$V1, links$V2, x = links$V3)
y <- data$V1
x <- cbind(data$V2, data$V3)
family <- poisson()

replication <- function() {
  wx <- as.matrix(w %*% x)
  q <- cbind(x, wx, as.matrix(w %*% wx))
  lag <- as.vector(w %*% glm.fit(q, y, family = family)$linear.predictors)
  ols_lag <- lm.fit(cbind(1, q), as.vector(w %*% log(pmax(y, 1))))$fitted.values
  c(
    glm.fit(cbind(x, lag), y, family = family)$coefficients,
    glm.fit(cbind(x, ols_lag), y, family = family)$coefficients,
    lm.fit(cbind(x, lag), log(pmax(y, 0.5)))$coefficients,
    glm.fit(x, y, family = family)$coefficients
  )
}
answer <- replication()
report(seconds(replication, 200), answer)
