"""The publications that `hlc list` cites."""

PREPEAK = "Woodward, Choueiry and Bessiere, 2018"
ADAPTIVE_PROPAGATION = "Paparrizou and Stergiou, 2012"
ADAPTIVE_SINGLETONS = "Balafrej, Bessiere, Bouyakhf and Trombettoni, 2014"
BANDITS = "Balafrej, Bessiere and Paparrizou, 2015"
WEIGHTING = "Boussemart, Hemery, Lecoutre and Sais, 2004"
