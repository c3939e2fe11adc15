"""What each device allows, apart from what control makes of it."""
