# Summarises a folder of Stan CSV files into summary.csv. Prints the processor seconds with and without the reading.
suppressMessages(library(posterior))
seconds <- function() sum(proc.time()[c("user.self", "sys.self")])

start <- seconds()
files <- list.files(commandArgs(trailingOnly = TRUE)[1], full.names = TRUE)
chains <- lapply(files, read.csv, comment.char = "#", colClasses = "numeric")
draws <- as_draws_array(as_draws_list(lapply(chains, as.list)))
read <- seconds()
result <- summarise_draws(draws, mean, sd, ~ quantile2(.x, c(0.025, 0.5, 0.975)), rhat, ess_bulk, ess_tail, mcse_mean)
cat(seconds() - start, seconds() - read, "\n")

figures <- lapply(result[-1], function(x) sprintf("%.17g", as.numeric(x)))
write.csv(data.frame(variable = result$variable, figures), "summary.csv", row.names = FALSE, quote = FALSE)
