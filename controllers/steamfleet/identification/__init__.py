"""From runs of a boiler's FMU to the affine model that the controllers are given."""
