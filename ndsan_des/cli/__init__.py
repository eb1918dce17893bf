"""The ``ndsan`` command. Argument handling only; heavy imports wait for first use."""
