"""The control room: an ordinary client of the controller's operator interface."""
