"""What a controller learns from the meters: each boiler's fuel, its heat, and a header's load."""
