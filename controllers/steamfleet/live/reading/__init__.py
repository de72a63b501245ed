"""From the raw values of a plant to what is known of its time and its boilers."""
