# A function with all that it uses from this session, for a worker's R.

function_to_python <- function(model) {
  state$functions <- c(state$functions, model)
  found <- new.env(parent = emptyenv())
  found$originals <- list(globalenv())
  found$copies <- list(new.env(parent = globalenv()))
  parcel <- list(model = pruned(model, found), globals = found$copies[[1]],
                 packages = setdiff(.packages(), c("abmbridge", "reticulate")),
                 libraries = .libPaths())
  is_portable <- TRUE
  data <- serialize(parcel, NULL, refhook = function(x) {
    if (!is.environment(x)) is_portable <<- is_portable && is_idle_pointer(x)
    NULL
  })
  list(kind = "function", key = length(state$functions),
       text = enc2utf8(paste(deparse(model), collapse = "\n")),
       essence = serialize(essence(c(model, found$copies)), NULL)[-(1:14)],
       data = if (is_portable) data else raw())
}

# A data.table points to itself, and mends that when it is next used.
is_idle_pointer <- function(x) {
  typeof(x) == "externalptr" && is.null(attributes(x)) &&
    "data.table" %in% loadedNamespaces()
}

# What tells one model from another: code as text, and data.
essence <- function(x, depth = 0) {
  if (is.function(x)) return(deparse(x))
  if (is.environment(x)) {
    x <- if (depth < 6 && is_users(x)) as.list.environment(x, sorted = TRUE)
  }
  if (is.list(x)) return(lapply(unclass(x), essence, depth + 1))
  if (is.atomic(x)) list(c(x), dim(x), dimnames(x)) else x
}

# The names that code may take from outside, given those that it has bound.
words_in <- function(code, bound = character()) {
  if (is.symbol(code)) return(setdiff(as.character(code), bound))
  if (is.pairlist(code)) return(unlist(lapply(code, words_in, bound)))
  if (!is.call(code)) return(NULL)
  head <- if (is.symbol(code[[1]])) as.character(code[[1]]) else ""
  parts <- as.list(code)[-1]
  each <- function(parts, more = NULL) {
    unlist(lapply(parts, words_in, c(bound, more)))
  }
  c(head, switch(head,
    "::" = , ":::" = NULL,
    "$" = , "@" = each(parts[1]),
    "function" = each(parts[1:2], names(parts[[1]])),
    "for" = c(each(parts[2]), each(parts[3], deparse(parts[[1]]))),
    "{" = unlist(lapply(seq_along(parts), function(at) {
      each(parts[at], unlist(lapply(parts[seq_len(at - 1)], assigned)))
    })),
    c(each(if (length(assigned(code))) parts[2] else as.list(code)),
      if (head %in% by_text) unlist(Filter(is.character, parts)),
      if (head %in% c("<-", "=") && is.call(parts[[1]])) {
        paste0(deparse(parts[[1]][[1]]), "<-")
      })
  ))
}

by_text <- c("get", "get0", "mget", "exists", "do.call", "match.fun",
             "UseMethod", "sapply", "lapply", "vapply", "apply", "Map")

assigned <- function(code) {
  is_plain <- is.call(code) && deparse(code[[1]])[1] %in% c("<-", "=") &&
    is.symbol(code[[2]])
  if (is_plain) as.character(code[[2]])
}

# A copy of a function whose environments hold only the names that it uses.
pruned <- function(x, found) {
  if (is.list(x) && !is.object(x)) {
    x[] <- lapply(x, pruned, found)
    return(x)
  }
  if (typeof(x) != "closure" || !is_users(environment(x))) return(x)
  words <- unique(words_in(call("function", formals(x), body(x))))
  home <- environment(x)
  repeat {
    own <- names(home)
    is_method <- sub("\\..*", "", own) %in% words & grepl(".\\.", own)
    carry(own[own %in% words | is_method], home, found)
    if (identical(home, globalenv())) break
    words <- setdiff(words, own)
    home <- if (is_users(parent.env(home))) parent.env(home) else globalenv()
  }
  environment(x) <- copy_of(environment(x), found)
  x
}

carry <- function(names, home, found) {
  copy <- copy_of(home, found)
  for (name in sort(setdiff(names, c(names(copy), "...")))) {
    assign(name, NULL, copy)
    value <- tryCatch(get(name, home), error = function(error) NULL)
    assign(name, pruned(value, found), copy)
  }
}

is_users <- function(home) {
  identical(home, globalenv()) || !nzchar(environmentName(home))
}

copy_of <- function(home, found) {
  if (!is_users(home)) return(home)
  at <- Position(function(each) identical(each, home), found$originals)
  if (is.na(at)) {
    copy <- new.env(parent = copy_of(parent.env(home), found))
    found$originals <- c(found$originals, home)
    found$copies <- c(found$copies, copy)
    return(copy)
  }
  found$copies[[at]]
}

unpack_function <- function(data) {
  parcel <- unserialize(data)
  .libPaths(parcel$libraries[dir.exists(parcel$libraries)])
  for (name in rev(parcel$packages)) {
    suppressWarnings(suppressMessages(require(name, character.only = TRUE)))
  }
  list2env(as.list(parcel$globals, all.names = TRUE), globalenv())
  parcel$model
}
