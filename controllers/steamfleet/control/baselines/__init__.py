"""How boiler houses are run today."""
