# Fit with one R package, for as long as requests come. See r_peers.py.
#
# A request is a line of R. Its answer is a line that starts with "answer", since packages print too.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
folder <- arguments[2]
threads <- as.integer(arguments[3])
suppressPackageStartupMessages({
  library(Matrix)
  library(package, character.only = TRUE)
})

fetch <- function(name, kind = "double") {
  path <- file.path(folder, name)
  readBin(path, kind, file.size(path) / if (kind == "double") 8 else 4)
}

version <- function() as.character(packageVersion(package))

# Python's rows are R's columns. RcppML wants samples as columns, and fastTopics as rows.
load_data <- function(samples, features, sparse) {
  X <<- if (sparse) {
    new("dgCMatrix", x = fetch("data"), i = fetch("indices", "integer"),
        p = fetch("indptr", "integer"), Dim = as.integer(c(features, samples)))
  } else {
    matrix(fetch("data"), features, samples)
  }
  if (package == "fastTopics") X <<- t(X)
  ""
}

timed <- function(fit, factors) {
  gc()
  began <- Sys.time()
  found <- fit()
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  both <- factors(found)
  for (name in names(both)) writeBin(as.vector(both[[name]]), file.path(folder, name))
  seconds
}

# Without iterations, each of these runs with its package's defaults.
rcppml <- function(rank, seed, iterations) {
  settings <- if (!is.null(iterations)) list(tol = 0, maxit = iterations)
  # Threads are set by a function up to 0.3, by an option in 0.5, and by an argument from 1.0.
  if (exists("setRcppMLthreads")) setRcppMLthreads(threads)
  options(RcppML.threads = threads)
  if (packageVersion("RcppML") >= "1.0") settings <- c(settings, list(threads = threads))
  timed(
    function() do.call(nmf, c(list(quote(X), rank, verbose = FALSE, seed = seed), settings)),
    function(fit) list(codes = fit$h * fit$d, basis = fit$w)
  )
}

# fastTopics records each iteration, after those of its initialization.
timed_topics <- function(fit, seed, iterations) {
  set.seed(seed)
  timed(fit, function(found) {
    history <- tail(cbind(cumsum(found$progress$timing), -found$progress$loglik), iterations)
    list(codes = t(found$L), basis = found$F, history = history)
  })
}

run_topics <- function(start, iterations, method, inner) {
  control <- list(nc = threads, numiter = inner, extrapolate = method == "scd")
  fit_poisson_nmf(X, fit0 = start, numiter = iterations, method = method, control = control,
                  verbose = "none")
}

own_start <- function(rank) {
  init_poisson_nmf(X, k = rank, control = list(nc = threads), verbose = "none")
}

# The steps of fit_topic_model, whose defaults are 100 iterations of each method.
topic_model <- function(rank, seed, iterations) {
  if (is.null(iterations)) iterations <- 200
  timed_topics(function() {
    found <- run_topics(own_start(rank), min(iterations, 100), "em", 4)
    if (iterations > 100) run_topics(found, iterations - 100, "scd", 4) else found
  }, seed, iterations)
}

poisson_nmf <- function(rank, seed, iterations, inner, init) {
  if (is.null(iterations)) iterations <- 100
  shared <- init_poisson_nmf(X, L = t(matrix(fetch("start_codes"), rank)),
                             F = matrix(fetch("start_basis"), ncol = rank), verbose = "none")
  timed_topics(function() {
    run_topics(if (init == "own") own_start(rank) else shared, iterations, "scd", inner)
  }, seed, iterations)
}

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  answer <- tryCatch(eval(parse(text = line)), error = function(e) paste("error", e$message))
  cat("\nanswer", gsub("\n", " ", answer), "\n")
  flush(stdout())
}
