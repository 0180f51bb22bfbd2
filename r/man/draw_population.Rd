\name{draw_population}
\alias{draw_population}
\title{Draw a Population from Means, SDs and Correlations}
\description{
  Draws agents from a multivariate normal distribution. The caller's random
  number generator is left as it was.
}
\usage{
draw_population(corr, n, seed, mean = rep(0, nrow(corr)),
                sd = rep(1, nrow(corr)), method = c("symmetric", "paper"))
}
\arguments{
  \item{corr}{A full correlation matrix. Its column names name the variables.}
  \item{n}{The number of agents.}
  \item{seed}{A whole number, as for \code{\link{set.seed}}.}
  \item{mean, sd}{One number for each variable, matched by name if named.}
  \item{method}{\code{"symmetric"} uses the symmetric square root of
    \code{corr} and draws agent by agent. \code{"paper"} follows the script of
    Nissen and Saft (2014), which draws variable by variable.}
}
\value{A data frame with a row for each agent and a column for each variable.}
\examples{
draw_population(matrix(c(1, 0.4, 0.4, 1), 2), n = 5, seed = 1,
                mean = c(age = 40, quality = 0.7), sd = c(12, 0.2))
}
