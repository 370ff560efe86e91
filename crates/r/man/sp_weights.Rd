\name{sp_weights}
\alias{sp_weights}
\title{Build Spatial Weights}
\description{Builds the weights among the data's units, as an analysis would.}
\usage{
sp_weights(data, id, weights = NULL, ...)
}
\arguments{
\item{data}{A data frame, an \code{sf} object, or the path of a file.}
\item{id}{The name of the column that names each unit.}
\item{weights}{A \code{listw} or \code{nb} of spdep, a square matrix with row names, an \code{sf} object of polygons, or a path. See \link{spillovers-options}.}
\item{\dots}{The options below, and those in \link{spillovers-options}.}
}
\section{Options}{\describe{
\item{\code{write}}{The file to write: .gal, .gwt or .csv.}
}}
\value{A result with the methods in \link{sp_table}. Its tables are \code{links} and \code{units}.}
\examples{
tokyo <- read.csv(file.path(sp_example("tokyo"), "Tokyomortality.csv"))
sp_weights(tokyo, id = "IDnum0", coords = c("X_CENTROID", "Y_CENTROID"), delaunay = TRUE)
}
