# Finding the Python package, and calling it with R's conditions.

state <- new.env(parent = emptyenv())
own_environment <- "r-abmbridge"

install_bridge <- function(source, python = NULL) {
  need_reticulate()
  saved <- Sys.getenv("LD_LIBRARY_PATH")
  on.exit(Sys.setenv(LD_LIBRARY_PATH = saved))
  Sys.setenv(LD_LIBRARY_PATH = without_system_folders(saved))
  if (!reticulate::virtualenv_exists(own_environment)) {
    reticulate::virtualenv_create(own_environment, python, packages = FALSE)
  }
  arguments <- c("-m", "pip", "install", shQuote(path.expand(source)))
  program <- reticulate::virtualenv_python(own_environment)
  if (system2(program, arguments) != 0) {
    stop("pip could not install ", source, "; its messages are above. If ",
         "Python is older than 3.11, run reticulate::virtualenv_remove(\"",
         own_environment, "\") and give `python`.", call. = FALSE)
  }
  system2(program, c("-m", "bridge.setup_r"))  # for R models in workers
  invisible(program)
}

# R puts the system's libraries first, so another Python would load the
# system's libpython in place of its own. They are still searched last.
without_system_folders <- function(path) {
  folders <- strsplit(path, ":", fixed = TRUE)[[1]]
  is_system <- grepl("^(/usr)?/lib(64)?(/[^/]+-linux-[^/]+)?$", folders)
  paste(folders[!is_system], collapse = ":")
}

need_reticulate <- function() {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    stop("This needs reticulate. Run: install.packages(\"reticulate\")",
         call. = FALSE)
  }
}

# Unless the user has chosen: our own environment, or else the Python beside
# the command abm-bridge.
choose_python <- function() {
  if (reticulate::py_available() || nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    return(invisible())
  }
  command <- Sys.which("abm-bridge")
  beside <- file.path(dirname(normalizePath(command, mustWork = FALSE)),
                      c("python", "python.exe"))
  found <- c(
    if (reticulate::virtualenv_exists(own_environment)) {
      reticulate::virtualenv_python(own_environment)
    },
    beside[nzchar(command) & file.exists(beside)]
  )
  if (length(found)) reticulate::use_python(found[1], required = FALSE)
}

python_side <- function() {
  if (is.null(state$module)) {
    need_reticulate()
    choose_python()
    module <- tryCatch(reticulate::import("bridge.cli._for_r"),
                       error = not_found)
    problem <- module$start(format(utils::packageVersion("abmbridge")),
                            r_version(), draw = draw_for_python,
                            serve = serve_model, say = say_for_python,
                            is_live = interactive() || isatty(stderr()))
    if (nzchar(problem)) stop(problem, call. = FALSE)
    state$module <- module
  }
  state$module
}

not_found <- function(error) {
  stop("The Python package abm-bridge was not found (",
       trimws(conditionMessage(error)), "). Run install_bridge(), or set ",
       "RETICULATE_PYTHON to a Python that has it, and then restart R.",
       call. = FALSE)
}

# Python draws its populations in this R, and so starts no other. It keeps the
# stream's state between calls.
draw_for_python <- function(seed, saved, corr, n, method) {
  stream <- new_stream(seed)
  if (length(saved)) stream$state <- as.integer(unpack(saved))
  numbers <- if (length(corr)) {
    corr <- unpack(corr)
    standard_scores(stream, matrix(corr, sqrt(length(corr))), n, method)
  } else {
    next_normals(stream, n)
  }
  list(pack(numbers), pack(stream$state))
}

say_for_python <- function(text) {
  message(text, appendLF = FALSE)
  utils::flush.console()
}

condition <- function(message, classes) {
  structure(list(message = message, call = NULL),
            class = c(classes, "condition"))
}

# Options that are NULL are left to Python's defaults.
bridge_call <- function(name, arguments = list(), options = list(),
                        owner = NULL) {
  if (sum(nzchar(names(options))) < length(options)) {
    stop("Give each further argument by its name.", call. = FALSE)
  }
  force(arguments)
  given <- state$functions
  on.exit(state$functions <- given)
  # reticulate would leave R's generator where the last draw for Python was.
  outcome <- keeping_generator(python_side()$call(
    owner, name, lapply(arguments, to_python),
    named(lapply(Filter(Negate(is.null), options), to_python))
  ))
  for (note in outcome$warnings) {
    warning(condition(note, c("abmbridge_warning", "warning")))
  }
  if (!is.null(outcome$error)) {
    kind <- if (outcome$is_input) "abmbridge_input_error"
    stop(condition(outcome$error, c(kind, "abmbridge_error", "error")))
  }
  from_python(outcome$value)
}

# On Windows, R and Python mean different folders by ~.
full_path <- function(path) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) {
    stop("A path must be one character string.", call. = FALSE)
  }
  path.expand(path)
}
