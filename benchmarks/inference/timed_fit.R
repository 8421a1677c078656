# Fits one model of R's GBASS, for against_r.py.
# Arguments: a folder with train.csv and test.csv, tbass or qbass, a seed, and perhaps a run length.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.csv(file.path(arguments[1], name), header = FALSE))
train <- read("train.csv")
settings <- list(X = train[, -1], y = train[, 1], verbose = FALSE)
if (length(arguments) > 3) {
  nmcmc <- as.integer(arguments[4])
  settings <- c(settings, nmcmc = nmcmc, nburn = nmcmc %/% 2)
}
model <- getExportedValue("GBASS", arguments[2])

set.seed(as.integer(arguments[3]))
time <- system.time(fit <- do.call(model, settings))
fitted <- colMeans(predict(fit, read("test.csv"), predictive = FALSE))
seconds <- time[["user.self"]] + time[["sys.self"]]
writeLines(format(c(seconds, mean(fit$M), fitted), digits = 15), file.path(arguments[1], "result"))
