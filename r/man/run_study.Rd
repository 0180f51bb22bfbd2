\name{run_study}
\alias{run_study}
\alias{read_results}
\alias{print.bridge_results}
\title{Run a Study, or Read Its Results}
\description{
  A study file names a model, its parameters and replicates, and a table to
  draw populations from. After an interruption, the same call resumes. Both
  functions need \link[=install_bridge]{Python}.
}
\usage{
run_study(study, output, ...)
read_results(folder)
}
\arguments{
  \item{study}{A TOML file, as \command{abm-bridge init} writes it.}
  \item{output, folder}{The folder of the results.}
  \item{...}{\code{engine}, \code{jobs}, \code{scheduler}, \code{csv},
    \code{retry} and \code{overwrite}, as for \command{abm-bridge run}.}
}
\value{
  A list of class \code{bridge_results}, with a data frame for each table, the
  \code{manifest} and the \code{folder}. An experiment has the tables
  \code{runs}, \code{series} and \code{agents}. Failed runs give a warning.
}
\seealso{\code{\link{compare_runs}}}
\examples{
\dontrun{
results <- run_study("study.toml", "results", jobs = 4)
table(results$runs$status)
}
}
