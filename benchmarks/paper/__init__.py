"""The studies of Rumsey, Francom and Shen, "Generalized Bayesian MARS", a module for each."""
