"""The Sphinx extensions that turn the pages into a site, and the site into a PDF."""
