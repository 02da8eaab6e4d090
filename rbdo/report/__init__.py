"""Results for people: the page, the tables and the terminal."""
