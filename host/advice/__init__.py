"""What a build tells its owner: currents, warnings, and settings for LED programs."""
