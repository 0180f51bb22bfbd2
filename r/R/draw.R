# An n-row matrix of standard normal scores with correlations `corr`. The
# Python package calls this function, and has a NumPy counterpart of it.
standard_scores <- function(stream, corr, n, method) {
  k <- nrow(corr)
  e <- eigen(corr, symmetric = TRUE)
  if (e$values[k] < -1e-8) {
    stop("No population can have these correlations together: the smallest ",
         "eigenvalue is ", signif(e$values[k], 3), ".", call. = FALSE)
  }
  # Smaller eigenvalues are rounding noise, which differs between machines.
  values <- ifelse(e$values > 1e-12 * e$values[1], e$values, 0)
  loadings <- e$vectors %*% diag(sqrt(values), k)
  normals <- next_normals(stream, n * k)
  if (method == "paper") {
    matrix(normals, n, k) %*% t(loadings)
  } else {
    matrix(normals, n, k, byrow = TRUE) %*% (loadings %*% t(e$vectors))
  }
}

draw_population <- function(corr, n, seed, mean = rep(0, nrow(corr)),
                            sd = rep(1, nrow(corr)),
                            method = c("symmetric", "paper")) {
  method <- match.arg(method)
  corr <- as.matrix(corr)
  check_correlations(corr)
  check_whole(n, "n", 1)
  check_whole(seed, "seed", -.Machine$integer.max)
  labels <- variable_names(corr, mean, sd)
  mean <- per_variable(mean, "mean", labels)
  sd <- per_variable(sd, "sd", labels)
  if (any(sd <= 0)) stop("Every `sd` must be above 0.", call. = FALSE)

  scores <- standard_scores(new_stream(seed), corr, n, method)
  agents <- as.data.frame(scores * rep(sd, each = n) + rep(mean, each = n))
  names(agents) <- labels
  agents
}
