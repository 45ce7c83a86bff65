"""The inspector's bokeh panels. Each makes its figure once, and a `Drawing` for whatever it is to show."""
