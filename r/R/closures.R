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
    x <- if (depth < 4 && !isNamespace(x)) mget(sort(names(x)), x)
  }
  if (is.list(x)) lapply(unclass(x), essence, depth + 1) else c(x)
}

words_in <- function(code) {
  if (is.symbol(code) || is.character(code)) return(as.character(code))
  if (is.call(code) || is.pairlist(code)) unlist(lapply(code, words_in))
}

# A copy of a function whose environments hold only the names that it uses.
pruned <- function(x, found) {
  if (is.list(x) && !is.object(x)) {
    x[] <- lapply(x, pruned, found)
    return(x)
  }
  if (typeof(x) != "closure" || !is_users(environment(x))) return(x)
  words <- unique(c(words_in(body(x)), words_in(formals(x))))
  home <- environment(x)
  while (is_users(home)) {
    own <- names(home)
    is_method <- sub("\\..*", "", own) %in% words & grepl(".\\.", own)
    carry(own[own %in% words | is_method], home, found)
    words <- setdiff(words, own)
    home <- parent.env(home)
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
