# Evaluates `code` on R's default generator, started from `seed`, and leaves
# the caller's generator as it was.
with_seed <- function(seed, code) {
  saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
  kinds <- RNGkind()
  on.exit(
    if (is.null(saved)) {
      RNGkind(kinds[1], kinds[2])
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", saved, envir = globalenv())
    }
  )
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion")
  code
}

r_version <- function() as.character(getRversion())
