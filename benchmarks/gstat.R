# R gstat on one job. The folder holds samples.csv, and model.csv with a row for each structure.
# Usage: Rscript gstat.R FOLDER COLUMNS ROWS CELL REALIZATIONS NEIGHBORS
suppressMessages({library(sp); library(gstat)})
given <- commandArgs(TRUE)
size <- as.numeric(given[-1])
samples <- read.csv(file.path(given[1], "samples.csv"))
structures <- read.csv(file.path(given[1], "model.csv"))
coordinates(samples) <- ~ x + y
grid <- expand.grid(x = (1:size[1] - 0.5) * size[3], y = (1:size[2] - 0.5) * size[3])
gridded(grid) <- ~ x + y
count <- size[4]

model_of <- function(pair) {
  model <- vgm(structures[1, pair], structures$shape[1], structures$range[1])
  for (s in 2:nrow(structures)) {
    model <- vgm(structures[s, pair], structures$shape[s], structures$range[s], add.to = model)
  }
  model
}

names <- c("a", "b", "c")
job <- NULL
for (name in names) {
  job <- gstat(job, name, as.formula(paste(name, "~ 1")), samples, nmax = size[5],
               beta = if (count > 0) 0, model = model_of(paste0(name, name)))
}
for (pair in combn(names, 2, simplify = FALSE)) {
  job <- gstat(job, pair, model = model_of(paste(pair, collapse = "")))
}
set.seed(1)
seconds <- system.time(result <- predict(job, grid, nsim = count, debug.level = 0))[["elapsed"]]
columns <- if (count > 0) {
  paste0(names, ".sim", rep(1:count, each = 3))
} else {
  c(paste0(names, ".pred"), paste0(names, ".var"))
}
writeBin(as.vector(as.matrix(result@data[columns])), file.path(given[1], "result.bin"))
cat(seconds, "\n")
