library(testthat)
library(spillovers)

test_check("spillovers")
