"""Many runs, on any number of workers, gathered into pandas."""
