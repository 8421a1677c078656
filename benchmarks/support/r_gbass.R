# Fits R's GBASS for peers.py. Arguments: the function, a seed, and optionally a run length.
# Writes doubles: the seconds, the peak memory in MB, then the draws of the mean response.
arguments <- commandArgs(trailingOnly = TRUE)
read_matrix <- function(name) unname(as.matrix(read.table(paste0(name, ".txt"))))

settings <- list(read_matrix("X"), drop(read_matrix("y")), verbose = FALSE)
if (length(arguments) > 2) {
  settings$nmcmc <- as.integer(arguments[3])
  settings$nburn <- settings$nmcmc %/% 2
}
fitter <- getExportedValue("GBASS", arguments[1])
set.seed(as.integer(arguments[2]))
seconds <- system.time(fit <- do.call(fitter, settings))[["elapsed"]]
draws <- predict(
  fit, read_matrix("X_test"),
  predictive = FALSE, bias_correct = arguments[1] == "nwbass"
)

megabytes <- NaN
if (file.exists("/proc/self/status")) {
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  megabytes <- as.numeric(gsub("\\D", "", peak)) * 1024e-6
}
writeBin(c(seconds, megabytes, draws), "results.bin")
