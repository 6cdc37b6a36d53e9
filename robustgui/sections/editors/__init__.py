"""Controls for the options of a fit. Each OptionEditor defined here is found and used."""
