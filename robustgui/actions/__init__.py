"""Commands as data. Each Action declared here is found and put in the menus and toolbar."""
