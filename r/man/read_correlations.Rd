\name{read_correlations}
\alias{read_correlations}
\alias{correlation_table}
\alias{print.correlation_table}
\title{A Table of Means, SDs and Correlations}
\description{
  \code{read_correlations} reads a table as a paper or a statistics program
  printed it: CSV, text, Excel, LaTeX, Markdown or HTML. It needs
  \link[=install_bridge]{Python}. \code{correlation_table} makes one from a
  matrix.
}
\usage{
read_correlations(file, ...)
correlation_table(corr, mean = NULL, sd = NULL)
}
\arguments{
  \item{file}{A path.}
  \item{...}{For a table that is in doubt, the option that the error names:
    \code{triangle}, \code{diagonal}, \code{blank}, \code{coefficient},
    \code{decimal}, \code{sheet} or \code{encoding}.}
  \item{corr}{A full correlation matrix. Its column names name the variables.}
  \item{mean, sd}{One number for each variable, matched by name if named.}
}
\value{
  A list of class \code{correlation_table}, with the named vectors \code{mean}
  and \code{sd} (or \code{NULL}) and the matrix \code{corr}.
}
\seealso{\code{\link{sample_population}}}
\examples{
correlation_table(cor(trees), colMeans(trees), sapply(trees, sd))
\dontrun{
read_correlations("table2.csv", triangle = "lower")
}
}
