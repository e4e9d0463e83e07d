"""Tools that build, refresh and check the book. They are not part of the library."""
