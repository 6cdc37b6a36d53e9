# Rscript peers.R FIT FILE ROWS COLUMNS SECONDS LEAST MOST: prints the best time, then the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(arguments[-(1:2)])
d <- as.data.frame(matrix(readBin(arguments[2], "double", numbers[1] * numbers[2]), numbers[1]))
names(d)[ncol(d)] <- "y"
fit <- switch(arguments[1],
  rlm = function() MASS::rlm(y ~ ., d, psi = MASS::psi.bisquare, maxit = 200),
  lmrob = function() robustbase::lmrob(y ~ ., d),
  ltsReg = function() list(coefficients = robustbase::ltsReg(y ~ ., d, mcd = FALSE)$raw.coefficients),
  rq = function() quantreg::rq(y ~ ., data = d, method = "fn")
)
times <- c()
while (length(times) < numbers[4] || (sum(times[-1]) < numbers[3] && length(times) < numbers[5])) {
  set.seed(1)
  invisible(gc())
  start <- Sys.time()
  found <- suppressWarnings(fit())
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(format(c(min(times), found$coefficients), digits = 17), "\n")
