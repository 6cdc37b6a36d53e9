"""Problems that are nonlinear in their parameters, or restrict them."""
