"""Cover for a trip: which boilers must be hot, so that the users lose little if one fails."""
