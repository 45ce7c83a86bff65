"""The notebook inspector and the parts that it is built from."""
