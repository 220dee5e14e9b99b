"""A model's folder of data, written anew: as a run leaves it, or for larger groups. Either serves as `--data`."""
