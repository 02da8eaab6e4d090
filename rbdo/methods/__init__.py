"""Design methods: one file for each, and a package for what several share."""
