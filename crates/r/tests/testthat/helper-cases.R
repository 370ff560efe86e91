# The cases need the checkout, which .ci/run names in SPILLOVERS_ROOT.
root <- Sys.getenv("SPILLOVERS_ROOT")
case_file <- function(name, file) {
  skip_if(root == "")
  file.path(root, "crates/spillovers/tests/command/cases", name, file)
}
case <- function(name, file = "d.csv") read.csv(case_file(name, file))
