"""How much battery and supercapacitor to buy."""
