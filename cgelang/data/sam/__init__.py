"""A SAM's layouts, its balancing and its aggregation."""
