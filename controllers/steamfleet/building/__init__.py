"""From a scenario to a study: boilers, tariffs, models, events and strategies."""
