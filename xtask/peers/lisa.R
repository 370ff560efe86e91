source(file.path(Sys.getenv("PEERS"), "common.R"))
w <- listw()
job <- function() spdep::localmoran_perm(data$V1, w, nsim = 999)[, "Ii"]
answer <- job()
report(seconds(job), answer)
