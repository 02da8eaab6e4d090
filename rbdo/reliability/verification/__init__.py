"""The check that no method controls: how precise it is, how it samples, what it concludes."""
