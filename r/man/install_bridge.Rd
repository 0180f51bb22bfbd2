\name{install_bridge}
\alias{install_bridge}
\title{Install the Python Side}
\description{
  All but \code{\link{draw_population}} and \code{\link{correlation_table}}
  need the Python package abm-bridge, in the version of this package. This
  function puts it into the virtual environment \code{"r-abmbridge"}.
}
\usage{
install_bridge(source, python = NULL)
}
\arguments{
  \item{source}{The folder of abm-bridge's source, or the file of its wheel.}
  \item{python}{Python 3.11 or later, if reticulate's own choice is older.}
}
\details{
  The Python that is used is the first of these: the one that reticulate has
  started or that \env{RETICULATE_PYTHON} names, that environment, and the one
  beside the command \command{abm-bridge}.

  Errors from Python have the class \code{abmbridge_error}, and bad input has
  \code{abmbridge_input_error} too. Anything that is done otherwise than asked
  is a warning of class \code{abmbridge_warning}.
}
\value{The path of that environment's Python, invisibly.}
\examples{
\dontrun{
install_bridge("~/abm-bridge")
}
}
