"""Many runs on many cores."""
