# Writes small_frame.rds again in R's other encodings. Run it here; it needs no package.
fit <- readRDS("small_frame.rds")
saveRDS(fit, "encoded_ascii.rds", ascii = TRUE)
saveRDS(fit, "encoded_hexadecimal.rds", ascii = NA)

# The stream that R 4.5's compress = "zstd" writes, made here by the zstd program.
saveRDS(fit, plain <- tempfile(), compress = FALSE)
system2("zstd", c("-qf", plain, "-o", "encoded_zstd.rds"))

fit$X <- ts(fit$X, start = 2000, frequency = 12)
fit$y <- ts(fit$y, start = 2000, frequency = 365.25)
saveRDS(fit, "encoded_time_series.rds")
