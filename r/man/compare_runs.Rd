\name{compare_runs}
\alias{compare_runs}
\title{Tell Whether Two Sets of Runs Agree}
\description{
  Each output in each case is identical, equivalent within a margin, different,
  or has too few runs to tell. The tests are corrected for their number. This
  needs \link[=install_bridge]{Python}.
}
\usage{
compare_runs(first, second = NULL, margin = "0.5sd", ...)
}
\arguments{
  \item{first, second}{Results or their folder, BehaviorSpace's table CSV, a
    study (a file or a list), or a model (a file or a function). A model beside
    a study gets its cases, seeds and populations. The name of a bundled model alone compares NetLogo
    with its Python twin.}
  \item{margin}{The largest difference of means that does not matter, as
    \code{"0.5sd"}, \code{"5\%"} or a number.}
  \item{...}{\code{margins} (a named vector, for single outputs), \code{alpha},
    \code{at} (steps), \code{same} (\code{c(first = "100 * second")} for outputs
    and parameters with two names or units), \code{output} (a folder for a report) and \code{jobs}.}
}
\value{A data frame with a row for each case and output, and its
  \code{verdict}.}
\examples{
\dontrun{
compare_runs("results", "experiment-table.csv", margin = "5\%")
}
}
