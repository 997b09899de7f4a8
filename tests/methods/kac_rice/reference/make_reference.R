# Seeded samples, and what R makes of them. Needs the packages ks and jsonlite.
#   Rscript tests/methods/kac_rice/reference/make_reference.R tests/methods/kac_rice/reference/from_r.json
suppressMessages(library(ks))

normal <- function(n, d) matrix(rnorm(n * d), n, d)
correlated <- function(n, d, rho) normal(n, d) %*% chol(rho + (1 - rho) * diag(d))
shapes <- list(
  normal = function(d) normal(100, d),
  small = function(d) normal(20, d),
  large = function(d) normal(800, d),
  uniform = function(d) matrix(runif(150 * d), 150, d),
  skewed = function(d) matrix(rgamma(200 * d, 2), 200, d),
  lognormal = function(d) exp(0.8 * correlated(150, d, 0.5)),
  laplace = function(d) matrix(rexp(300 * d) - rexp(300 * d), 300, d),
  heavy_tailed = function(d) matrix(rt(150 * d, 3), 150, d),
  bimodal = function(d) normal(200, d) + 5 * rbinom(200, 1, 0.4),
  correlated = function(d) correlated(120, d, 0.97) %*% diag(10^(seq_len(d) - 1), d),
  curved = function(d) outer(rnorm(150), seq_len(d), "^") + 0.4 * normal(150, d),
  colony = function(d) correlated(100, d, 0.6) * rep(c(0.05, 5), c(40, 60)),
  rounded = function(d) round(3 * normal(200, d))
)

cases <- list()
for (d in 1:3) for (name in names(shapes)) {
  set.seed(100 * d + match(name, names(shapes)))
  x <- signif(shapes[[name]](d), 4)
  at <- signif(x[1:5, , drop = FALSE] + 0.1, 4)
  if (d == 1) {
    H <- matrix(hpi(x[, 1])^2)
    normal_reference <- matrix(hns(x[, 1])^2)
    density <- kde(x[, 1], h = sqrt(H[1]), eval.points = at[, 1], binned = FALSE)$estimate
  } else {
    H <- Hpi(x)
    normal_reference <- Hns(x)
    density <- kde(x, H = H, eval.points = at, binned = FALSE)$estimate
  }
  cases[[length(cases) + 1]] <- list(
    name = name, sample = x, plug_in = H, normal = normal_reference, at = at, density = density
  )
}

smooths <- list()
for (span in c(0.1, 0.2, 1 / 3, 2 / 3, 1)) for (passes in c(0, 3)) for (zeros in c("none", "some", "most", "stretch")) {
  set.seed(length(smooths) + 1)
  x <- sort(round(runif(60, 0, 1000), 2))
  y <- round(5 + 3 * sin(x / 150) + rexp(60), 3)
  y <- y * switch(zeros, none = 1, some = runif(60) > 0.3, most = runif(60) > 0.7, stretch = x > 750)
  smooths[[length(smooths) + 1]] <- list(
    span = span, passes = passes, zeros = zeros, x = x, y = y,
    fit = lowess(x, y, f = span, iter = passes, delta = 0)$y
  )
}

jsonlite::write_json(
  list(R = R.version.string, ks = as.character(packageVersion("ks")), kernels = cases, lowess = smooths),
  commandArgs(trailingOnly = TRUE)[1], digits = I(12), auto_unbox = TRUE
)
