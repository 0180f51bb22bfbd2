library(testthat)
library(abmbridge)

test_check("abmbridge")
