\name{sp_example}
\alias{sp_example}
\title{Shipped Data}
\description{Writes out a data set, with its source and licence.}
\usage{
sp_example(name, out = tempdir())
}
\arguments{
\item{name}{\code{"tokyo"}, \code{"sids"}, \code{"states"} or the synthetic \code{"startups"}.}
\item{out}{The folder in which its own folder is made.}
}
\value{The path of its folder.}
\examples{
list.files(sp_example("sids"))
}
