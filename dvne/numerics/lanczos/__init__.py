"""Single edges exactly, and Z roughly, from products with L alone: no network is too large."""
