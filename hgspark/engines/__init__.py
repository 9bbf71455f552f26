"""Two engines behind one interface. Nothing above them asks which one runs."""
