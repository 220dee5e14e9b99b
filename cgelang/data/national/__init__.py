"""Input-output tables, and supply and use tables: recognising them, verifying them, and building a SAM from them."""
