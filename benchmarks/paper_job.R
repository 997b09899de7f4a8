# The paper's own tools on its job: a plug-in matrix and a kernel density for each time slice.
# Run by paper_job.py:  Rscript paper_job.R GRID.csv NODES.csv
# Prints the seconds taken and the number of slices on which ks failed.
suppressMessages(library(ks))
files <- commandArgs(trailingOnly = TRUE)
grid <- read.csv(files[1])
nodes <- as.matrix(read.csv(files[2]))
slices <- lapply(split(grid[c("x", "y")], grid$slice), as.matrix)

density <- numeric(nrow(nodes))
failed <- 0
seconds <- system.time(for (points in slices) {
  tryCatch(
    density <- density + kde(points, H = Hpi(points), eval.points = nodes, binned = FALSE)$estimate,
    error = function(error) failed <<- failed + 1
  )
})
cat(seconds[["user.self"]] + seconds[["sys.self"]], failed, "\n")
