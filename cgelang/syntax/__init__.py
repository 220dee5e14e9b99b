"""From text to a typed tree, with its comments and its errors. Lark loads only with `parser`."""
