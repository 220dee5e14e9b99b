"""Text in, typed tree out. Lark loads only with `parser`."""
