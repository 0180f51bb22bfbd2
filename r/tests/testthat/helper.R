# Tests skip where a tool is missing, unless ABM_BRIDGE_REQUIRE names it.
skip_unless <- function(tool, attempt) {
  required <- strsplit(Sys.getenv("ABM_BRIDGE_REQUIRE"), "[, ]+")[[1]]
  tryCatch(attempt, error = function(error) {
    if (tool %in% required) stop(error) else testthat::skip(error$message)
  })
}

skip_without_python <- function() skip_unless("r", python_side())

bundled <- function(path) {
  skip_without_python()
  as.character(reticulate::import("bridge._base.files")$bundled(path))
}

painters <- function() {
  corr <- matrix(c(1, 0.4, 0.6, 0.6, 0.4, 1, 0.8, 0.4,
                   0.6, 0.8, 1, 0.1, 0.6, 0.4, 0.1, 1), 4)
  correlation_table(corr, c(age = 40, quality = 0.7, price = 2000, fame = 1),
                    c(12, 0.2, 500, 0.3))
}
