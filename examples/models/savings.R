# The model of savings.py in continuous time, with deSolve.
library(deSolve)

grow <- function(parameters, agents, ticks) {
  rates <- log(1 + parameters$rate * agents$Thrift)
  change <- function(time, savings, rates) list(rates * savings)
  path <- ode(agents$Savings, 0:ticks, change, rates,
              rtol = 1e-12, atol = 1e-12)
  data.frame(total = rowSums(path[, -1]))
}
