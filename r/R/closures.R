# A function with all that it uses from this session, for a worker's R.

function_to_python <- function(model) {
  state$functions <- c(state$functions, model)
  found <- new.env(parent = emptyenv())
  found$originals <- list(globalenv())
  found$copies <- list(new.env(parent = globalenv()))
  found$objects <- list()
  parcel <- list(model = pruned(model, found), globals = found$copies[[1]],
                 packages = setdiff(.packages(), c("abmbridge", "reticulate")),
                 libraries = .libPaths(), options = portable_options())
  reach <- paste(found$code, collapse = "\n")
  is_used <- names(parcel$options) %in% c("contrasts", "na.action") |
    vapply(dQuote(names(parcel$options), FALSE), grepl, TRUE, reach,
           fixed = TRUE)
  whole <- c(model, found$copies, list(parcel$options[is_used]))
  # S4's tables of classes and methods belong to the session.
  is_portable <- !any(startsWith(names(globalenv()), ".__C__"))
  data <- serialize(parcel, NULL, refhook = function(x) {
    if (!is.environment(x)) is_portable <<- is_portable && is_idle_pointer(x)
    NULL
  })
  list(kind = "function", key = length(state$functions),
       text = enc2utf8(paste(deparse(model), collapse = "\n")),
       reach = enc2utf8(reach),
       essence = serialize(essence(whole), NULL)[-(1:14)],
       data = if (is_portable) data else raw())
}

portable_options <- function() {
  session <- c("warn", "echo", "verbose", "encoding", "defaultPackages",
               "keep.source")
  Filter(is.atomic, options()[setdiff(names(options()), session)])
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
    is_own <- is_users(x) || is.object(x)
    x <- if (depth < 6 && is_own) as.list.environment(x, sorted = TRUE)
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
  } else if (is.environment(x) || is.list(x)) {
    carry_for_object(x, found)
  } else if (typeof(x) == "closure" && is_users(environment(x))) {
    carry_words(words_of(x, found), environment(x), found)
    environment(x) <- copy_of(environment(x), found)
  }
  x
}

words_of <- function(x, found) {
  found$code <- c(found$code, deparse(x))
  unique(words_in(call("function", formals(x), body(x))))
}

# An object, such as R6's, goes whole. The globals that it names must follow.
carry_for_object <- function(x, found) {
  if (is.environment(x)) {
    is_seen <- any(vapply(c(globalenv(), found$objects), identical, TRUE, x))
    if (is_seen || !any(is_users(x), is.object(x))) return()
    found$objects <- c(found$objects, list(x))
    x <- as.list.environment(x, all.names = TRUE, sorted = TRUE)
  }
  if (is.list(x)) return(lapply(unclass(x), carry_for_object, found))
  is_own <- typeof(x) == "closure" &&
    identical(topenv(environment(x)), globalenv())
  words <- if (is_own) words_of(x, found) else if (is.language(x)) words_in(x)
  carry_words(as.character(words), globalenv(), found)
}

carry_words <- function(words, home, found) {
  repeat {
    own <- names(home)
    is_method <- sub("\\..*", "", own) %in% words & grepl(".\\.", own)
    carry(own[own %in% words | is_method], home, found)
    words <- setdiff(words, own)
    if (identical(home, globalenv())) break
    home <- if (is_users(parent.env(home))) parent.env(home) else globalenv()
  }
  attached <- grep("^(package:|tools:|\\.GlobalEnv|Autoloads)", search(),
                   invert = TRUE)
  there <- unlist(lapply(attached, function(at) names(as.environment(at))))
  carry(intersect(words, there), globalenv(), found)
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
  options(parcel$options)
  list2env(as.list(parcel$globals, all.names = TRUE), globalenv())
  parcel$model
}
