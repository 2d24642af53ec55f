"""Flow and pressure in a damaged network, on EPANET's solver."""
