"""One case for each target. A case prepares the data and yields rows of results."""
