"""BTLx, the exchange format between timber CAD and machines (design2machine, versions 1.0 to 2.3)."""
