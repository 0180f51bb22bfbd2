as_results <- function(parts) {
  parts$folder <- normalizePath(parts$folder)
  structure(parts, class = "bridge_results")
}

# A study or a model is a path, a list or a function.
with_full_paths <- function(x) {
  if (is.list(x) || is.function(x)) x else full_path(x)
}

run_study <- function(study, output, ...) {
  arguments <- list(with_full_paths(study), full_path(output))
  as_results(bridge_call("run_study", arguments, list(...)))
}

read_results <- function(folder) {
  as_results(bridge_call("read_results", list(full_path(folder))))
}

print.bridge_results <- function(x, ...) {
  rows <- vapply(Filter(is.data.frame, unclass(x)), nrow, 1L)
  cat(x$manifest$title, ", in ", x$folder, "\n", sep = "")
  cat(sprintf("  $%s: %d rows\n", names(rows), rows)[rows > 0], sep = "")
  invisible(x)
}

compare_runs <- function(first, second = NULL, margin = "0.5sd", ...) {
  sides <- lapply(Filter(Negate(is.null), list(first, second)), function(side) {
    if (inherits(side, "bridge_results")) side$folder else with_full_paths(side)
  })
  bridge_call("compare", sides, list(margin = margin, ...))
}
