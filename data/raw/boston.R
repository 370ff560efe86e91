# Rebuilds data/raw/boston from spData. Run it from the workspace's root.
tracts <- sf::st_read(system.file("shapes/boston_tracts.shp", package = "spData"), quiet = TRUE)
columns <- c(tract = "poltract", town = "TOWN", value = "CMEDV", poor = "LSTAT", rooms = "RM", crime = "CRIM", nox = "NOX")
sf::st_write(stats::setNames(tracts[columns], c(names(columns), "geometry")), "data/raw/boston/tracts.shp", append = FALSE, quiet = TRUE)
