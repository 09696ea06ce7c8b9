"""The files of exchanges, TSOs and data portals, as each publishes them."""
