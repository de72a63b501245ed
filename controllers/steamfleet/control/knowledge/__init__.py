"""What a controller knows: limits, prices, fuel curves, and what the meters have shown."""
