# A stream of R's default generator, started from `seed`. It keeps its own
# state, so drawing from it leaves the caller's generator as it was.
new_stream <- function(seed) {
  stream <- new.env(parent = emptyenv())
  stream$seed <- seed
  stream
}

keeping_generator <- function(work) {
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
  work
}

next_normals <- function(stream, count) {
  keeping_generator({
    if (is.null(stream$state)) {
      set.seed(stream$seed, "Mersenne-Twister", "Inversion")
    } else {
      assign(".Random.seed", stream$state, envir = globalenv())
    }
    normals <- stats::rnorm(count)
    stream$state <- get(".Random.seed", globalenv())
    normals
  })
}

r_version <- function() as.character(getRversion())
