# Writes the small_*.rds files and R's predictions from them. Run it here, with GBASS 2.0.0.
library(GBASS)
set.seed(1)
X <- data.frame(alpha = runif(20), beta = runif(20))
y <- 0.5 * X$alpha + rnorm(20, sd = 0.3)
small <- function(X, ...) tbass(X, y, nmcmc = 60, nburn = 52, verbose = FALSE, ...)
fits <- list(
  vector = small(X$alpha),
  frame = small(X),
  intercept = small(X, a_lambda = 1e-4, b_lambda = 1e4),
  blank_name = small(cbind(alpha = X$alpha, X$beta)),
  no_v = small(X)
)
fits$vector$X <- drop(fits$vector$X)
fits$frame$X <- X
fits$no_v$v <- NULL
compression <- list(vector = "xz", frame = "bzip2", intercept = FALSE, blank_name = TRUE, no_v = TRUE)
predictions <- list()
for (name in names(fits)) {
  fit <- fits[[name]]
  saveRDS(fit, paste0("small_", name, ".rds"), compress = compression[[name]])
  first_row <- as.matrix(fit$X)[1, , drop = FALSE]
  predictions[[name]] <- drop(predict(fit, first_row, predictive = FALSE))
  cat(name, fit$M, "\n")
}
write.csv(predictions, "small_predictions.csv", row.names = FALSE)
saveRDS(X, "not_a_fit.rds")
saveRDS(fits["intercept"], "list_of_fits.rds")
fit <- fits$intercept
save(fit, file = "workspace.RData")
