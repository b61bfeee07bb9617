"""Result files, the signal recorder and the report."""
