"""The methods that build a separated model, and what they share."""
