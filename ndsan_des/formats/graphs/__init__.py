"""Flat graphs: the paper's digraphs, and recognising nested constructs in any such graph."""
