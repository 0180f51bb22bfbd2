check_correlations <- function(corr) {
  valid <- is.numeric(corr) && nrow(corr) == ncol(corr) &&
    all(is.finite(corr)) && max(abs(corr - t(corr))) <= 1e-9 &&
    max(abs(diag(corr) - 1)) <= 1e-9
  if (!valid) {
    stop("`corr` must be a full symmetric matrix of numbers, with 1 on its ",
         "diagonal.", call. = FALSE)
  }
}

check_whole <- function(value, what, low) {
  valid <- is.numeric(value) && length(value) == 1 &&
    isTRUE(value == round(value) & value >= low & value <= .Machine$integer.max)
  if (!valid) {
    stop("`", what, "` must be one whole number from ", low, " to ",
         .Machine$integer.max, ".", call. = FALSE)
  }
}

# One number for each variable, in the order of `labels`.
per_variable <- function(values, what, labels) {
  valid <- is.numeric(values) && length(values) == length(labels)
  if (valid && !is.null(names(values))) values <- values[labels]
  if (!valid || !all(is.finite(values))) {
    stop("`", what, "` must have one finite number for each of: ",
         paste(labels, collapse = ", "), ".", call. = FALSE)
  }
  unname(values)
}

variable_names <- function(corr, mean, sd) {
  Find(Negate(is.null), list(
    colnames(corr), names(mean), names(sd), paste0("x", seq_len(nrow(corr)))
  ))
}
