"""What a plant could have saved, from its own logs of steam and fuel."""
