# Makes workspace.rda. Run it with Rscript in a UTF-8 locale; it needs the package bit64.
rulers <- data.frame(who = c("Pe\u00f1a", "Bj\xf6rk", "Moss"))
rulers$scaled <- scale(1:3)
rulers$range <- cbind(low = 1:3, high = 4:6)
rulers$debt <- bit64::as.integer64(c("21000000000000", NA, "-5"))
rulers$series <- ts(7:9, start = 2001)
rulers$sworn <- as.POSIXct(c("2001-01-01", "2002-01-01", NA), tz = "Asia/Shanghai")
rulers$day <- as.Date(c("2001-01-01", "2002-01-01", NA))
helper <- function(x) x + 1
save(helper, rulers, file = "workspace.rda")
