"""The class kit: notebooks that leave the project, and the graded assignments."""
