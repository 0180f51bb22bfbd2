test_that("a list with a function is a study, and its globals go along", {
  skip_without_python()
  assign("abmbridge_scale", 10, globalenv())
  on.exit(rm("abmbridge_scale", envir = globalenv()))
  helper <- function(x) x * abmbridge_scale
  model <- function(parameters, agents, ticks) {
    data.frame(age = helper(mean(agents$age)) + 0:ticks * parameters$rate,
               draw = stats::runif(1), worker = Sys.getpid())
  }
  study <- list(
    model = list(file = model), ticks = 2,
    population = list(table = painters(), n = 20),
    experiment = list(cases = data.frame(id = c("a", "b"), rate = c(1, 2)),
                      replicates = 2),
    record = list(windows = list(top = list(of = "age", take = "max")))
  )
  folder <- tempfile()
  runs <- suppressWarnings(run_study(study, folder, jobs = 1))$runs
  expect_identical(runs$id, c("a", "a", "b", "b"))
  agents <- sample_population(painters(), 20, seed = runs$seed[4])
  expect_equal(runs$top[4], 10 * mean(agents$age) + 4)
  set.seed(runs$model_seed[4])
  expect_identical(runs$draw[4], stats::runif(1))
  expect_identical(suppressWarnings(run_study(study, folder))$runs, runs)
  assign("abmbridge_scale", 11, globalenv())
  expect_error(run_study(study, folder, jobs = 1), "another study's results")
  skip_unless("r", stopifnot(!Sys.getpid() %in% runs$worker))
})

test_that("a function that cannot travel runs in this session", {
  skip_without_python()
  python <- reticulate::import("math")
  model <- function(x) c(root = python$sqrt(x), draw = stats::runif(1))
  set.seed(1)
  before <- .Random.seed
  study <- list(model = model, experiment = list(vary = list(x = 4)))
  expect_warning(results <- run_study(study, tempfile()), "in this process")
  expect_identical(results$runs$root, 2)
  expect_identical(.Random.seed, before)
})

test_that("options, attached data, objects and shapes reach a worker", {
  skip_without_python()
  before <- options(contrasts = c("contr.sum", "contr.poly"))
  attach(list(abmbridge_zeta = 4), name = "abmbridge_data")
  assign("abmbridge_base", 100, globalenv())
  on.exit({
    options(before)
    detach("abmbridge_data")
    rm("abmbridge_base", envir = globalenv())
  })
  box <- new.env(parent = globalenv())
  box$get <- eval(quote(function() abmbridge_base), box)
  model <- function(mixing, start) {
    slope <- coef(lm(breaks ~ wool, warpbreaks))[[2]]
    c(slope = slope, rest = abmbridge_zeta + box$get(),
      product = (mixing %*% start[c("S", "I")])[["b", 1]])
  }
  given <- list(mixing = matrix(1:4, 2, dimnames = list(c("a", "b"), NULL)),
                start = c(I = 10, S = 990))
  results <- run_study(list(model = model, parameters = given), tempfile())
  expect_equal(unlist(results$series[c("slope", "rest", "product")]),
               do.call(model, given))
})
