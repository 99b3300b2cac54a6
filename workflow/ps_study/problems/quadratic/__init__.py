"""The random quadratics of section 8.3."""
