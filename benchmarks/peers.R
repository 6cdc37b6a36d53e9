# Rscript peers.R FIT FILE NAMES ROWS SECONDS LEAST MOST: prints the best time, then the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
columns <- strsplit(arguments[3], ",")[[1]]
numbers <- as.numeric(arguments[-(1:3)])
d <- as.data.frame(matrix(readBin(arguments[2], "double", numbers[1] * length(columns)), numbers[1]))
names(d) <- columns
if ("g" %in% columns) d$g <- factor(d$g)
fit <- switch(arguments[1],
  rlm = function() MASS::rlm(y ~ ., d, psi = MASS::psi.bisquare, maxit = 200),
  lmrob = function() robustbase::lmrob(y ~ ., d),
  lmrob_scale = function() {
    found <- robustbase::lmrob(y ~ ., d)
    list(coefficients = c(found$converged, found$scale, found$coefficients))
  },
  nlrob = function() robustbase::nlrob(
    y ~ plateau + (baseline - plateau) / (1 + (dose / ec50)^hill), d,
    start = list(baseline = 100, plateau = 5, ec50 = 1, hill = 1.2)
  ),
  ltsReg = function() list(coefficients = robustbase::ltsReg(y ~ ., d, mcd = FALSE)$raw.coefficients),
  rq = function() quantreg::rq(y ~ ., data = d, method = "fn")
)
times <- c()
while (length(times) < numbers[3] || (sum(times[-1]) < numbers[2] && length(times) < numbers[4])) {
  set.seed(1)
  if (nrow(d) > 1000) invisible(gc())
  start <- Sys.time()
  found <- suppressWarnings(fit())
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(format(c(min(times), found$coefficients), digits = 17), "\n")
