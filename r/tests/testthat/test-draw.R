test_that("a population is mvtnorm's, and needs no Python", {
  skip_if_not_installed("mvtnorm")
  table <- painters()
  agents <- draw_population(table$corr, 500, 42, table$mean, table$sd)
  set.seed(42)
  scores <- mvtnorm::rmvnorm(500, sigma = table$corr)
  expect_equal(unname(as.matrix(agents)), t(t(scores) * table$sd + table$mean),
               ignore_attr = TRUE, tolerance = 1e-10)
  expect_named(agents, c("age", "quality", "price", "fame"))
  expect_false("reticulate" %in% loadedNamespaces())
})

test_that("drawing leaves the caller's generator alone", {
  set.seed(1)
  expected <- runif(1)
  set.seed(1)
  draw_population(diag(2), 5, seed = 9)
  expect_identical(runif(1), expected)
})

test_that("bad input is named", {
  expect_error(draw_population(matrix(1:4, 2), 5, 1), "symmetric")
  expect_error(draw_population(1.9 * diag(3) - 0.9, 5, 1), "No population")
  expect_error(correlation_table(diag(2), c(a = 1, b = 2), c(a = 1, c = 1)),
               "each of: a, b")
})
