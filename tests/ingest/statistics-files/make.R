# Writes one synthetic table in each statistics package's formats, with haven 2.5.1 (ReadStat), and as table.csv.
# Run it in this folder, in a UTF-8 locale: Rscript make.R
library(haven)
n <- 24
cycle <- function(...) rep_len(c(...), n)
answers <- c(Yes = 1, No = 2)
question <- "Ever told you had asthma"
table <- data.frame(
  SEQN = 1:n,
  asthma = cycle(1, 2, 2, NA, 1, 2),
  bmi = cycle(18.5, 0.1, NA, 31.25, -1000.3, 0, 22),
  town = cycle("Zürich", "Besançon-sur-Côte", "Москва", "", 'a, "b"'),
  dx = cycle("0042", "042", "250.00"),
  seen = as.Date("2020-02-20") + 1:n
)
write.csv(table, "table.csv", row.names = FALSE, na = "")
note <- cycle("x", strrep("é123456789", 40), rep("", 22))

spss <- transform(table, note = note)
spss$asthma <- labelled_spss(cycle(1, 2, 2, 7, 1, 2), c(answers, Refused = 7), na_values = c(7, 9), label = question)
spss$bmi <- labelled_spss(cycle(18.5, 0.1, -8, 31.25, -1000.3, 0, 22), na_range = c(-9, -1))
spss$bmi[3] <- NA
write_sav(spss, "compressed.sav")
write_sav(spss[names(table)], "plain.sav", compress = "none")
write_sav(spss, "zipped.zsav", compress = "zsav")

stata <- table
stata$asthma <- labelled(cycle(1, 2, 2, tagged_na("a"), 1, 2), c(answers, Refused = tagged_na("a")), label = question)
for (version in c(8, 12)) write_dta(stata, paste0("stata", version, ".dta"), version = version)
stata$note <- note
for (version in 13:15) write_dta(stata, paste0("stata", version, ".dta"), version = version, strl_threshold = 100)

sas <- table
sas$asthma <- structure(cycle(1, 2, 2, tagged_na("A"), 1, 2), label = question)
for (version in c(5, 8)) write_xpt(sas, paste0("sas", version, ".xpt"), version = version)
write_xpt(data.frame(answer = c(1, 2, NA)), "short.xpt", version = 5)
